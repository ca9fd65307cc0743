#pragma once

#include <vector>

namespace episweep::engine {

/// A closed interval of time; an isolated point when `from == to`.
struct Piece {
  double from;
  double to;
};

/// The part of a time scale that a run covers.
struct TimeScale {
  /// Ascending, disjoint and never empty.
  std::vector<Piece> pieces = {{0, 0}};
  /// The distance from the last time to the scale's next point, where it is right-scattered.
  double final_gap = 0;

  static TimeScale continuous(double start, double end) { return {{{start, end}}}; }
  double start() const { return pieces.front().from; }
  double end() const { return pieces.back().to; }
  bool is_continuous() const { return pieces.size() == 1 && final_gap == 0; }
};

}  // namespace episweep::engine
