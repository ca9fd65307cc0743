#include "cli/support/json.hpp"

#include <fmt/core.h>

namespace episweep::cli {

void print_json(const Json& result) {
  // A file name need not be UTF-8, which is no reason to lose the result.
  fmt::print("{}\n", result.dump(2, ' ', false, Json::error_handler_t::replace));
}

}  // namespace episweep::cli
