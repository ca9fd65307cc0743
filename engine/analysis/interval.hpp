#pragma once

#include <cmath>
#include <compare>
#include <cstddef>
#include <span>
#include <vector>

#include "engine/model/expr.hpp"

namespace episweep::engine {

/// A closed set of reals that is sure to hold a result. Ends are rounded outwards only when an
/// operation is inexact, so terms that cancel leave an exact zero. What may be undefined is
/// `whole`.
struct Interval {
  double low = 0;
  double high = 0;

  static Interval exactly(double value) { return {value, value}; }
  /// A number that was written in decimal, and so rounded unless it is whole.
  static Interval around(double value);
  static Interval whole() { return {-INFINITY, INFINITY}; }

  bool is(double value) const { return low == value && high == value; }
  auto operator<=>(const Interval&) const = default;
};

Interval operator+(Interval a, Interval b);
Interval operator-(Interval a);
Interval operator*(Interval a, Interval b);
/// A zero at an end is taken as approached, so that [0, 2] to the power −1 is [1/2, ∞].
Interval power(Interval base, int exponent);

/// Expressions of states and parameters, ready to be bounded over many boxes.
class IntervalFunction {
 public:
  IntervalFunction(std::span<const Expr> results, std::span<const double> parameters);
  std::vector<Interval> operator()(std::span<const Interval> states) const;

 private:
  struct Step {
    Expr node;
    std::vector<std::size_t> operands;
  };
  Interval run(const Step& step, const std::vector<Interval>& values,
               std::span<const Interval> states) const;

  std::vector<double> parameters_;
  std::vector<Step> steps_;
  std::vector<std::size_t> results_;
};

}  // namespace episweep::engine
