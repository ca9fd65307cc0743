#pragma once

#include "engine/compiler/program.hpp"

namespace episweep::engine {

/// Watches one event for firings that pile up ahead of a finite time, as a bouncing ball's do. Left
/// to go on, they would end in rounding: the ball would miss a bounce and fall through the floor.
class FiringPace {
 public:
  FiringPace(Program& program, const Expr& start);

  /// Notes a firing at time t, and returns where the firings are endless.
  Expr note(const Expr& t, const Expr& where) const;

 private:
  Expr start_;
  Variable last_time_;
  Variable last_gap_;
  Variable last_ratio_;
};

}  // namespace episweep::engine
