#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace episweep::io {

/// To so many significant digits, without trailing zeros: "0.25", "4121.94", "1.5e-8", "nan".
/// Whole digits are never rounded away below 1e12: "1234568", not "1.23457e6".
std::string format_number(double value, int digits = 6);

/// "68,921".
std::string format_count(std::uint64_t count);

/// "1 point", "68,921 points". The plural is the noun with an "s" unless given.
std::string format_count(std::uint64_t count, std::string_view noun, std::string_view plural = {});

/// "a", "a and b", "a, b and c".
std::string format_list(std::span<const std::string> items);

}  // namespace episweep::io
