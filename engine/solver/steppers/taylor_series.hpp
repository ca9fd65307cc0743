#pragma once

#include <cstddef>
#include <optional>
#include <unordered_map>
#include <vector>

#include "engine/solver/dynamics.hpp"
#include "engine/solver/instant.hpp"
#include "engine/solver/steppers/series_store.hpp"

namespace episweep::engine {

/// The solution's Taylor coefficients, from the recurrences of the operations in its rates.
/// Logarithms, roots and general powers are left out: they have no series where a compartment is 0.
class TaylorSeries {
 public:
  /// A large model gets a higher order than is asked for.
  TaylorSeries(Dynamics& dynamics, std::size_t order);

  std::size_t order() const { return order_; }
  /// Roughly how much code a step is; nothing if some operation has no recurrence.
  std::optional<std::size_t> operations() const;
  /// Whether the rates are rational functions of the states alone.
  bool is_rational() const;

  /// Entry [k][i] is the coefficient of s^(k + 1) in the i-th moving state.
  std::vector<Exprs> expand(Program& program, const Instant& now);

 private:
  bool moves(const Expr& node) const;
  bool is_rolled() const;
  std::size_t place_of(const Expr& node);
  void add_convolution(const Expr& node);

  void extend_states(Program& program, SeriesStore& store, const Expr& k);
  Expr coefficient(const Expr& node, const Expr& k);
  Expr scaled_coefficient(const Expr& node, const Expr& k, const Expr& factor, int terms);
  Expr recurrence(const Expr& node, const Expr& k, const Exprs& inner_sums);

  Dynamics& dynamics_;
  std::size_t order_;
  Exprs rates_;
  Exprs moving_operations_;  // each after its operands

  Exprs stored_;  // the nodes whose earlier coefficients are needed; the moving states come first
  std::unordered_map<Expr, std::size_t> places_;
  std::vector<Convolution> convolutions_;
  std::unordered_map<Expr, std::size_t> convolution_of_;

  Rewriter at_start_ = continuous_time();
  std::unordered_map<Expr, Expr> newest_;  // the coefficients of the order being worked on
};

}  // namespace episweep::engine
