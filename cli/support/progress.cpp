#include "cli/support/progress.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "cli/support/console.hpp"
#include "cli/support/format.hpp"

namespace episweep::cli {
namespace {

constexpr double seconds_between_bars = 0.2;
/// Plain lines thin out as a run goes on, so that the log of a long one stays short.
constexpr double least_seconds_between_lines = 2;
constexpr double most_seconds_between_lines = 60;

}  // namespace

std::string ProgressState::line(std::size_t columns) const {
  const double share = total == 0 ? 1 : std::min(1.0, static_cast<double>(done) / total);
  std::string text = fmt::format("{:3}%  {} of {} {}", static_cast<int>(100 * share),
                                 format_count(done), format_count(total), unit);
  if (done > resumed && seconds > 0) {
    const double rate = static_cast<double>(done - resumed) / seconds;
    text += fmt::format("  {}/s  {} left", format_magnitude(rate),
                        format_duration((total - std::min(done, total)) / rate));
  }
  if (columns == 0) return text;

  constexpr std::size_t bar_cells = 20;
  const auto filled = static_cast<std::size_t>(share * bar_cells);
  const std::string bar = fmt::format("[{:-<{}}] ", std::string(filled, '#'), bar_cells);
  if (bar.size() + text.size() < columns) text.insert(0, bar);
  return text.substr(0, columns - 1);  // a line that wraps cannot be redrawn
}

Progress::Progress(std::string unit, std::uint64_t total, std::uint64_t resumed)
    : on_terminal_(terminal_columns() > 0),
      state_{.unit = std::move(unit), .total = total, .done = resumed, .resumed = resumed},
      next_showing_(on_terminal_ ? seconds_between_bars : least_seconds_between_lines) {}

void Progress::update(std::uint64_t done) {
  const std::lock_guard lock(mutex_);
  state_.done = std::max(state_.done, done);
  show_if_due();
}

void Progress::advance(std::uint64_t count) {
  const std::lock_guard lock(mutex_);
  state_.done += count;
  show_if_due();
}

void Progress::finish() {
  const std::lock_guard lock(mutex_);
  next_showing_ = std::numeric_limits<double>::infinity();
  show_transient("");
}

double Progress::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void Progress::show_if_due() {
  const double now = state_.seconds = seconds();
  if (now < next_showing_) return;
  if (on_terminal_) {
    show_transient(state_.line(terminal_columns()));
    next_showing_ = now + seconds_between_bars;
  } else {
    note(state_.line(0));
    next_showing_ =
        now + std::clamp(now / 4, least_seconds_between_lines, most_seconds_between_lines);
  }
}

}  // namespace episweep::cli
