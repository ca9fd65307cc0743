#pragma once

#include <memory>
#include <span>

#include "engine/compiler/program.hpp"
#include "engine/model/rewrite.hpp"

namespace episweep::engine {

/// Solves (I - scale × J) v = b in every lane, where J is a Jacobian.
///
/// Lanes cannot exchange different rows, so there is no pivoting. The matrix tends to I as the
/// scale shrinks, and both callers check what they get: Newton's method by its residual, and the
/// Rosenbrock method by its error estimate.
class LinearSystem {
 public:
  virtual ~LinearSystem() = default;

  /// Factors the matrix at the point that `reader` gives. Returns whether its determinant is
  /// positive.
  virtual Expr factor(Rewriter reader, const Expr& scale) = 0;
  virtual Exprs solve(Exprs right_side) = 0;
};

/// For the Jacobian of `functions` with respect to as many `unknowns`, which are symbols.
std::unique_ptr<LinearSystem> make_linear_system(Program& program, std::span<const Expr> functions,
                                                 std::span<const Expr> unknowns);

}  // namespace episweep::engine
