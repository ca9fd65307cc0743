#pragma once

#include <string>

#include "cli/support/json.hpp"

namespace episweep::cli {

/// A fit's summary for the terminal, from the object that `fit --json` prints and its file keeps.
std::string describe_fit(const Json& fit);

}  // namespace episweep::cli
