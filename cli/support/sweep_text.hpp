#pragma once

#include "cli/support/json.hpp"

namespace episweep::cli {

/// Prints a sweep's summary for people: the counts, the best point, and each kind of failure.
void print_sweep_summary(const Json& summary);

}  // namespace episweep::cli
