#pragma once

#include <nlohmann/json.hpp>

namespace episweep::cli {

/// Keeps its keys in the order in which they were set.
using Json = nlohmann::ordered_json;

double number_or_nan(const Json& value);
/// Whether it is a finite number.
bool is_known(const Json& value);

/// Writes a command's one object to standard output. NaN and the infinities become null.
void print_json(const Json& result);

}  // namespace episweep::cli
