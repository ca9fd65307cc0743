#pragma once

#include <string>

#include "io/format.hpp"

namespace episweep::cli {

using io::format_count;
using io::format_number;

/// Three digits and a prefix, for rates: "812", "34.5 k", "5.21 M".
std::string format_magnitude(double value);

/// "512 B", "1.65 MB", in powers of 1000.
std::string format_bytes(double bytes);

/// "42 ms", "3.1 s", "4 min 05 s", "2 h 10 min", "3 d 4 h".
std::string format_duration(double seconds);

}  // namespace episweep::cli
