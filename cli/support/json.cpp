#include "cli/support/json.hpp"

#include <fmt/core.h>

#include <cmath>

namespace episweep::cli {

double number_or_nan(const Json& value) { return value.is_number() ? value.get<double>() : NAN; }

bool is_known(const Json& value) { return std::isfinite(number_or_nan(value)); }

Cell known_or_dash(const Json& number, int digits) {
  Cell cell = is_known(number) ? Cell(number.get<double>(), digits) : Cell("-");
  cell.is_number = true;
  return cell;
}

void print_json(const Json& result) {
  // A file name need not be UTF-8, which is no reason to lose the result.
  fmt::print("{}\n", result.dump(2, ' ', false, Json::error_handler_t::replace));
}

}  // namespace episweep::cli
