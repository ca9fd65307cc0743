#pragma once

#include <cstddef>
#include <optional>
#include <unordered_map>
#include <vector>

#include "engine/compiler/program.hpp"
#include "engine/solver/dynamics.hpp"
#include "engine/solver/instant.hpp"

namespace episweep::engine {

/// The solution's Taylor coefficients, from the recurrences of the operations in its rates.
/// Logarithms, roots and general powers are left out: they have no series where a compartment is 0.
class TaylorSeries {
 public:
  explicit TaylorSeries(Dynamics& dynamics);

  /// Roughly how much code an expansion is; nothing if some operation has no recurrence.
  std::optional<std::size_t> operations(std::size_t order) const;
  /// Whether the rates are rational functions of the states alone.
  bool is_rational() const;

  /// Entry [k][i] is the coefficient of s^(k + 1) in the i-th moving state.
  std::vector<Exprs> expand(Program& program, const Instant& now, std::size_t order);

 private:
  bool moves(const Expr& node) const;
  Expr coefficient(const Expr& node, std::size_t k);
  Expr next_coefficient(const Expr& node, std::size_t k);
  Expr product(const Expr& a, const Expr& b, std::size_t k);
  Expr quotient(const Expr& node, std::size_t k);
  Expr chained(const Expr& argument, const Expr& slope, std::size_t k);

  Dynamics& dynamics_;
  Exprs rates_;
  Exprs moving_operations_;  // each after its operands
  std::unordered_map<Expr, Exprs> series_;
  Rewriter at_start_ = continuous_time();
};

}  // namespace episweep::engine
