#pragma once

#include "cli/support/json.hpp"

namespace episweep::cli {

/// Prints the object of `io::analysis_json` for a reader.
void print_analysis(const Json& analysis);

}  // namespace episweep::cli
