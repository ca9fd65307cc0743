#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <string>

namespace episweep::cli {

/// How far a run has come.
struct ProgressState {
  std::string unit;
  std::uint64_t total = 0;
  std::uint64_t done = 0;
  /// How many of `done` an earlier run did; they do not count towards the rate.
  std::uint64_t resumed = 0;
  double seconds = 0;

  /// " 50%  500 of 1,000 points  250/s  2.0 s left", after a bar if `columns` leave room for one.
  /// With 0 columns the line has no bar and no limit.
  std::string line(std::size_t columns) const;
};

/// Shows progress on standard error: a bar on a terminal, elsewhere a plain line now and then.
/// A short run shows nothing. Any thread may report, and a report costs some tens of nanoseconds.
class Progress {
 public:
  /// `unit` is a plural, such as "points".
  Progress(std::string unit, std::uint64_t total, std::uint64_t resumed = 0);
  ~Progress() { finish(); }

  /// `done` includes what was resumed.
  void update(std::uint64_t done);
  void advance(std::uint64_t count = 1);
  /// Erases the bar; call it before printing results.
  void finish();
  /// Since construction.
  double seconds() const;

 private:
  void show_if_due();

  const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  const bool on_terminal_;
  std::mutex mutex_;
  ProgressState state_;
  double next_showing_;
};

}  // namespace episweep::cli
