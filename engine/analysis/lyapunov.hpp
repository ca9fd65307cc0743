#pragma once

#include <optional>

#include "engine/analysis/sign_survey.hpp"

namespace episweep::engine {

/// A claim that something never has a certain sign in the region.
struct SignClaim {
  std::optional<Witness> counterexample;
  bool proved = false;  ///< rather than only sampled
};

struct LyapunovCheck {
  SignClaim non_negative;    ///< L ≥ 0
  SignClaim non_increasing;  ///< ∇L · f ≤ 0

  bool holds() const { return !non_negative.counterexample && !non_increasing.counterexample; }
};

LyapunovCheck check_lyapunov(const Expr& candidate, const PhaseSpace& space);

}  // namespace episweep::engine
