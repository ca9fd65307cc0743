#pragma once

#include <nlohmann/json.hpp>

#include "cli/support/table.hpp"

namespace episweep::cli {

/// Keeps its keys in the order in which they were set.
using Json = nlohmann::ordered_json;

double number_or_nan(const Json& value);
/// Whether it is a finite number.
bool is_known(const Json& value);
Cell known_or_dash(const Json& number, int digits = 6);

/// Writes a command's one object to standard output. NaN and the infinities become null.
void print_json(const Json& result);

}  // namespace episweep::cli
