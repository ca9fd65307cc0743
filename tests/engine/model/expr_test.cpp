#include "engine/model/expr.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "engine/model/derivative.hpp"
#include "engine/model/model.hpp"
#include "engine/model/rewrite.hpp"

namespace episweep::engine {
namespace {

const Expr x = symbols::state(0);
const Expr y = symbols::state(1);

double value_at(const Expr& expr, double first, double second) {
  return evaluate(expr, [&](Symbol symbol) { return symbol.index == 0 ? first : second; });
}

TEST(Expr, EqualExpressionsAreOneNode) {
  EXPECT_EQ(x * y + exp(x), y * x + exp(x));
  EXPECT_NE(x - y, y - x);
}

TEST(Expr, ConstantsFold) {
  EXPECT_TRUE((pow(Expr(2), 10) - 24).is(1000));
  EXPECT_EQ(select(Expr(1) < 2, x, y), x);
  EXPECT_EQ(1 * x + 0 * y, x);
}

TEST(Expr, AMaximumWithAConstantKeepsANaN) {
  EXPECT_TRUE(std::isnan(value_at(max(x, 0), NAN, 0)));
  EXPECT_TRUE(std::isnan(value_at(max(0, x), NAN, 0)));
}

TEST(Expr, AVeryDeepOneNeedsNoDeepStack) {
  Expr sum = x;
  for (int i = 0; i < 20000; ++i) sum += y;
  EXPECT_EQ(value_at(sum, 1, 2), 40001);
  EXPECT_TRUE(derivative(sum, y).is(20000));
}

TEST(Derivative, OfEveryOperationAgreesWithFiniteDifferences) {
  Exprs functions = {x / y,      pow(x, y),
                     pow(y, x),  pow(x, -3),
                     min(x, y),  max(x * x, y),
                     abs(x - y), select(x < y, x * y, x),
                     floor(x),   apply(Op::acosh, 1 + x)};
  for (const Op op : {Op::exp, Op::log, Op::sqrt, Op::sin, Op::cos, Op::tan, Op::asin, Op::acos,
                      Op::atan, Op::sinh, Op::cosh, Op::tanh, Op::asinh, Op::atanh}) {
    functions.push_back(apply(op, x * y));
  }
  constexpr double h = 1e-6;
  for (std::size_t i = 0; i < functions.size(); ++i) {
    const Expr& f = functions[i];
    for (const double at : {0.4, 0.9}) {
      const double slope = (value_at(f, at + h, 0.7) - value_at(f, at - h, 0.7)) / (2 * h);
      EXPECT_NEAR(value_at(derivative(f, x), at, 0.7), slope, 1e-7 * (1 + std::abs(slope))) << i;
    }
  }
}

TEST(Model, ARateIsTheEquationPlusInflowsLessOutflows) {
  const Model model{.states = {{"S", 1, 5}, {"I", 0}},
                    .flows = {{"infection", 0, 1, x * y}, {"removal", 1, std::nullopt, 2 * y}}};
  EXPECT_EQ(value_at(model.rates()[0], 3, 4), 5 - 12);
  EXPECT_EQ(value_at(model.rates()[1], 3, 4), 12 - 8);
}

}  // namespace
}  // namespace episweep::engine
