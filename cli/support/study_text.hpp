#pragma once

#include <string>

#include "cli/support/json.hpp"

namespace episweep::cli {

/// A summary for the terminal, from the object that --json prints and the result file keeps. `kind`
/// is "profile", "bootstrap", "sample", "predict" or "sensitivity". Warnings are left out.
std::string describe_study(const std::string& kind, const Json& summary);

}  // namespace episweep::cli
