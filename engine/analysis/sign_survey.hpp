#pragma once

#include <optional>

#include "engine/analysis/phase_space.hpp"

namespace episweep::engine {

/// A state in the region, and an expression's value there, whose sign is beyond rounding.
struct Witness {
  Vector state;
  double value;
};

struct SignSurvey {
  std::optional<Witness> negative;
  std::optional<Witness> positive;
  /// The sign without a witness was shown not to occur, rather than just not met.
  bool proved = false;
};

/// Looks for each sign of an expression of states and parameters in the region, and tries to
/// prove that one does not occur: the positive one, if neither is met.
SignSurvey survey_sign(const Expr& expression, const PhaseSpace& space);

/// Whether the expression is shown to divide by nothing that vanishes inside the region.
bool is_regular_in(const Expr& expression, const PhaseSpace& space);

/// With the dependent states written out in terms of the independent ones, and each `if` of
/// parameters decided.
Expr on_level(const Expr& expression, const PhaseSpace& space);

/// The total, if two independent states x and y are confined to x, y ≥ 0 and x + y ≤ total.
std::optional<double> triangle_total(const PhaseSpace& space);

}  // namespace episweep::engine
