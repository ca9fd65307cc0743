#include "cli/support/format.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <cstddef>
#include <utility>

namespace episweep::cli {
namespace {

/// The value to three digits, and the SI prefix that scales it.
std::pair<std::string, std::string_view> with_prefix(double value) {
  constexpr std::array<std::string_view, 7> prefixes{"", "k", "M", "G", "T", "P", "E"};
  std::size_t power = 0;
  for (; std::abs(value) >= 999.5 && power + 1 < prefixes.size(); ++power) value /= 1000;
  return {format_number(value, 3), prefixes[power]};
}

}  // namespace

std::string format_magnitude(double value) {
  const auto [number, prefix] = with_prefix(value);
  return prefix.empty() ? number : fmt::format("{} {}", number, prefix);
}

std::string format_bytes(double bytes) {
  const auto [number, prefix] = with_prefix(bytes);
  return fmt::format("{} {}B", number, prefix);
}

std::string format_duration(double seconds) {
  constexpr long long minute = 60, hour = 60 * minute, day = 24 * hour, year = 365 * day;
  if (seconds < 0.00995) return fmt::format("{:.1f} ms", 1000 * seconds);
  if (seconds < 0.9995) return fmt::format("{:.0f} ms", 1000 * seconds);
  if (seconds < 59.95) return fmt::format("{:.1f} s", seconds);
  if (!(seconds < 2 * year)) return format_number(seconds / year, 2) + " years";
  const long long whole = std::llround(seconds);
  if (whole < hour) return fmt::format("{} min {:02} s", whole / minute, whole % minute);
  if (whole < day) return fmt::format("{} h {:02} min", whole / hour, whole % hour / minute);
  return fmt::format("{} d {} h", whole / day, whole % day / hour);
}

}  // namespace episweep::cli
