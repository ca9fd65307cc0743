#pragma once

#include <vector>

#include "engine/compiler/program.hpp"
#include "engine/solver/dynamics.hpp"
#include "engine/solver/firing_pace.hpp"
#include "engine/solver/instant.hpp"

namespace episweep::engine {

/// The first firings of a run, in the workspace.
struct FiringLog {
  static constexpr std::size_t capacity = 1000;
  Array count;
  Array times;
  Array events;
};

/// Fires the model's events, wherever the solver stops.
class Events {
 public:
  /// Pass no `dynamics` for a time scale without intervals.
  Events(Program& program, const Model& model, Dynamics* dynamics, const Instant& start,
         bool logged);

  /// Brings the switches up to date and fires what is due, until nothing more is. Events that fall
  /// due together fire in the order of declaration. Returns the lanes in which that never ends.
  Expr settle(const Expr& t, const Variables& states, const Expr& where, const Expr& right_dense);
  /// The next time after `now` at which an event is set or a switch changes.
  Expr next_breakpoint(const Instant& now);

  FiringLog finish();

 private:
  void update_switches(const Expr& t, const Variables& states);
  Exprs due_now(const Instant& now, const Expr& where, const Expr& right_dense);
  void fire(std::size_t event, const Expr& t, const Variables& states, const Expr& where);

  Program& program_;
  const Model& model_;
  Dynamics* dynamics_;
  Exprs smooth_conditions_;
  std::vector<FiringPace> paces_;
  Variables was_true_;
  Variable firings_;
  FiringLog log_;
};

}  // namespace episweep::engine
