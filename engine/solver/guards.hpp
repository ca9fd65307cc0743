#pragma once

#include "engine/solver/steppers/stepper.hpp"

namespace episweep::engine {

/// Finds where, within a step, the first switch that depends on the solution changes.
class Guards {
 public:
  Guards(Program& program, const Dynamics& dynamics, const TimeScale& scale);

  bool empty() const { return guarded_.empty(); }

  /// The offset just past the first change; infinite where there is none.
  Expr first_change(const Instant& start, const Step& step, const Expr& where);
  /// Notes a change at time t. Returns whether changes now crowd together without end.
  Expr are_endless(const Expr& t, const Expr& where);

 private:
  void search(const Switch& guard, const Instant& start, const Step& step, const Expr& where,
              const Variable& first);

  Program& program_;
  const TimeScale& scale_;
  std::vector<Switch> guarded_;
  Variable last_change_;
  Variable crowded_changes_;
};

}  // namespace episweep::engine
