#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <cmath>

#include "engine/compiler/host.hpp"
#include "tests/engine/solver/problems.hpp"

namespace episweep::engine::problems {
namespace {

using testing::ElementsAre;

struct MethodOrder {
  Method method;
  double order;
};

class EachStepper : public testing::TestWithParam<MethodOrder> {};

// x' = p x (1 - x) cos t is nonlinear and uses time, so it meets every order condition.
double forced_logistic(double time) { return 1 / (1 + 4 * std::exp(-std::sin(time))); }

TEST_P(EachStepper, ConvergesAtItsOrder) {
  // So loose a tolerance leaves the step size to `max_step`.
  const auto error_with_step = [&](double step) {
    const SolverOptions solver{
        .rtol = 1e-3, .atol = 1, .max_step = step, .method = GetParam().method};
    const Results results = solve(ode({{0.2, p * x * (1 - x) * cos(t)}}, 2, solver));
    return std::abs(results.outputs(0, 0) - forced_logistic(2));
  };
  const double order = std::log2(error_with_step(1.0 / 16) / error_with_step(1.0 / 64)) / 2;
  EXPECT_GT(order, GetParam().order - 0.4);
  // Tsitouras made his leading error term so small that the next one still shows.
  EXPECT_LT(order, GetParam().order + 1);
}

TEST_P(EachStepper, ReadsBetweenItsStepsToTheTolerance) {
  Problem problem =
      ode({{0.2, p * x * (1 - x) * cos(t)}}, 10, {.rtol = 1e-9, .method = GetParam().method});
  for (int i = 0; i <= 1000; ++i) problem.report.push_back(0.01 * i);
  const Results results = solve(problem, {1}, {.trajectory = true});
  for (std::size_t i = 0; i < problem.report.size(); ++i) {
    ASSERT_NEAR(results.trajectory(i, 0), forced_logistic(problem.report[i]), 1e-8) << i;
  }
}

TEST_P(EachStepper, IsRightAtEveryVectorWidthAndInterleaving) {
  const Problem problem = ode({{1, y}, {0, -p * p * x}}, 3, {.method = GetParam().method});
  const std::vector<double> frequencies = {0.1, 3, 1, 0.5, 2, 7, 0, 4, 5, 1.5, 2.5};
  for (const std::size_t width : vector_widths()) {
    const Results few = solve(problem, frequencies, {.vector_width = width});
    const Results many =
        solve(problem, frequencies, {.expected_points = 1e9, .vector_width = width});
    for (std::size_t i = 0; i < frequencies.size(); ++i) {
      EXPECT_NEAR(few.outputs(0, i), std::cos(3 * frequencies[i]), 1e-7) << "width " << width;
      EXPECT_EQ(many.outputs.column(i), few.outputs.column(i)) << "width " << width;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Methods, EachStepper,
                         testing::Values(MethodOrder{Method::taylor, 5},
                                         MethodOrder{Method::runge_kutta, 5},
                                         MethodOrder{Method::rosenbrock, 4}));

TEST(Stiffness, OnlyTheStiffPointsOfABatchGoToTheImplicitMethod) {
  // Prothero and Robinson's problem has the solution cos t, however stiff it is.
  const Results results = solve(ode({{1, -p * (x - cos(t)) - sin(t)}}, 10), {1, 1e7, 2, 1e5});
  for (const double end : results.outputs.row(0)) EXPECT_NEAR(end, std::cos(10), 1e-7);
  std::vector<bool> stiff;
  for (const Effort& effort : results.effort) {
    stiff.push_back(effort.stiff);
    EXPECT_LT(effort.steps, 20000);
  }
  EXPECT_THAT(stiff, ElementsAre(false, true, false, true));
}

TEST(Stiffness, IsFoundAfterAFastTransient) {
  // The fast mode of this pair decays at the rate 2p, and only their mean moves slowly.
  const Results results = solve(ode({{1.5, p * (y - x) - x}, {0.5, p * (x - y) - y}}, 5), {1e8});
  EXPECT_NEAR(results.outputs(0, 0), std::exp(-5), 1e-9);
  EXPECT_LT(results.effort[0].steps, 5000);
}

TEST(Stiffness, AMildlyStiffForcedModelStaysExplicit) {
  const Results results = solve(ode({{1, -p * (x - cos(t / 50))}}, 1000, {.rtol = 1e-5}), {0.7});
  EXPECT_FALSE(results.effort[0].stiff);
}

// A chain of n equal stages holds a Poisson distribution. It is long enough to be compiled as
// loops.
TEST(LargeModels, AChainOfStagesFollowsThePoissonDistribution) {
  constexpr std::size_t stages = 140;
  std::vector<Equation> chain = {{1, -p * x}};
  for (std::size_t i = 1; i < stages; ++i) {
    chain.push_back({0, p * symbols::state(i - 1) - p * symbols::state(i)});
  }
  for (const Method method : {Method::taylor, Method::runge_kutta, Method::rosenbrock}) {
    const Results results =
        solve(ode(chain, 1, {.rtol = 1e-7, .atol = 1e-9, .method = method}), {30});
    double expected = std::exp(-30);
    for (std::size_t i = 0; i < stages; expected *= 30.0 / static_cast<double>(++i)) {
      ASSERT_NEAR(results.outputs(i, 0), expected, 1e-7) << "stage " << i;
    }
  }
}

TEST(LargeModels, EveryRecurrenceAndItsDerivativeHoldInTaylorsLoop) {
  constexpr std::size_t copies = 12;
  const double rate = 0.7;
  std::vector<Equation> equations;
  const auto own = [&] { return symbols::state(equations.size()); };
  for (std::size_t i = 0; i < copies; ++i) {
    equations.push_back({0, p * exp(-own())});
    equations.push_back({0, p * cos(own())});
    equations.push_back({1, -p * sin(own())});
    equations.push_back({1, p * t / own()});
  }
  const auto exact = [](double r) {
    return std::array{std::log(1 + 2 * r), std::atan(std::sinh(2 * r)),
                      2 * std::atan(std::tan(0.5) * std::exp(-2 * r)), std::sqrt(1 + 4 * r)};
  };
  const Results results =
      solve(ode(equations, 2, {.method = Method::taylor}), {rate}, {.derivatives = 1});
  for (std::size_t i = 0; i < equations.size(); ++i) {
    const double slope = (exact(rate + 1e-5)[i % 4] - exact(rate - 1e-5)[i % 4]) / 2e-5;
    EXPECT_NEAR(results.outputs(i, 0), exact(rate)[i % 4], 1e-9) << i;
    EXPECT_NEAR(results.derivatives[0].outputs(i, 0), slope, 1e-7) << i;
  }
}

}  // namespace
}  // namespace episweep::engine::problems
