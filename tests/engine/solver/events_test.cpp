#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "tests/engine/solver/problems.hpp"

namespace episweep::engine::problems {
namespace {

TEST(Breakpoints, AHalfDayPulseIsMetWhereverItsParameterPutsIt) {
  const Expr pulses[] = {t >= p && t < p + 0.5, equal(floor(2 * (t - p)), 0),
                         max(0, 1 - 2 * abs(t - p)),
                         exp(-pow((t - p) / 0.05, 2)) * (10 / std::sqrt(std::numbers::pi))};
  for (const Expr& pulse : pulses) {
    const Results results = solve(ode({{0, pulse}}, 365), {1.3, 100, 200.123, 364});
    for (const double area : results.outputs.row(0)) EXPECT_NEAR(area, 0.5, 1e-8);
  }
}

TEST(Events, ABallBouncesAtTheTimesOfItsClosedForm) {
  Problem problem = ode({{1, y}, {0, -2}}, 2.6);
  problem.model.events = {{Event::Trigger::when, x < 0, {{1, -p * y}}}};
  const Results results = solve(problem, {0.5, 1}, {.trajectory = true});
  const auto times = [&](std::size_t point) {
    std::vector<double> found;
    for (const Firing& firing : results.firings[point]) {
      found.push_back(std::round(firing.time * 1e9) / 1e9);
    }
    return found;
  };
  EXPECT_EQ(times(0), (std::vector<double>{1, 2, 2.5}));
  EXPECT_EQ(times(1), (std::vector<double>{1}));
}

TEST(Events, AThresholdJustUnderAPeakIsNotSteppedOver) {
  Problem problem = ode({{0, y}, {1, -x}, {0, 0}}, 20);
  problem.model.events = {{Event::Trigger::when, x > p, {{2, z + 1}}}};
  const Results results = solve(problem, {1 - 1e-6, 1 + 1e-6});
  EXPECT_EQ(results.outputs(2, 0), 3);
  EXPECT_EQ(results.outputs(2, 1), 0);
}

TEST(Events, AssignmentsAreAllReadBeforeAnyIsWritten) {
  Problem problem = ode({{1, 0}, {2, 0}}, 1);
  problem.model.events = {{Event::Trigger::at, 0.5, {{0, y}, {1, x}}}};
  EXPECT_EQ(solve(problem).outputs.column(0), (std::vector<double>{2, 1}));
}

TEST(Events, OnScatteredPointsAConditionFiresAtTheFirstThatMeetsIt) {
  Problem problem = ode({{1, x}, {-1, 0}}, 0);
  problem.time.pieces = {{0, 0}, {1, 1}, {2, 2}, {3, 3}, {4, 4}};
  problem.model.events = {{Event::Trigger::when, x > p, {{1, t}}}};
  const Results results = solve(problem, {1.5, 5, 15, 17});
  EXPECT_EQ(std::vector(results.outputs.row(1).begin(), results.outputs.row(1).end()),
            (std::vector<double>{1, 3, 4, -1}));
}

TEST(Gradients, PassThroughTheTimeOfAnEvent) {
  // x grows until it reaches p at t = log p, and then decays: x(3) = p² e⁻³.
  Problem on_condition = ode({{1, y * x}, {1, 0}}, 3);
  on_condition.model.events = {{Event::Trigger::when, x > p, {{1, -1}}}};
  EXPECT_NEAR(solve(on_condition, {2}, {.derivatives = 1}).derivatives[0].outputs(0, 0),
              4 * std::exp(-3), 1e-8);

  // The same turn at the time p: x(3) = exp(2p - 3).
  const Problem at_time = ode({{1, select(t < p, x, -x)}}, 3);
  EXPECT_NEAR(solve(at_time, {2}, {.derivatives = 1}).derivatives[0].outputs(0, 0), 2 * std::exp(1),
              1e-7);
}

TEST(Readings, APeakAndItsTimeHaveExactGradients) {
  // x = t exp(-p t) peaks at t = 1/p, with the height 1/(e p).
  Problem problem = ode({{0, y - p * x}, {1, -p * y}}, 10);
  problem.outputs = {{"", Output::Kind::max, x}, {"", Output::Kind::time_of_max, x}};
  const Results results = solve(problem, {0.4}, {.derivatives = 1});
  EXPECT_NEAR(results.outputs(0, 0), 2.5 / std::numbers::e, 1e-9);
  EXPECT_NEAR(results.outputs(1, 0), 2.5, 1e-7);
  EXPECT_NEAR(results.derivatives[0].outputs(0, 0), -6.25 / std::numbers::e, 1e-7);
  EXPECT_NEAR(results.derivatives[0].outputs(1, 0), -6.25, 1e-5);
}

TEST(Readings, RowsMayBeUnsortedRepeatAndOverlap) {
  Problem problem = ode({{1, -p * x}}, 6);
  const std::vector<Window> rows = {{4, 6}, {0, 3}, {1, 5}, {4, 6}, {2.5, 2.75}};
  for (const Reading reading : {Reading::value, Reading::total, Reading::max}) {
    problem.series.push_back({.reading = reading, .quantity = x, .rows = rows});
  }
  const std::vector<double> rates = {0.5, 0.01, 3, -0.2, 1};
  const Results results = solve(problem, rates, {.predictions = true});
  for (std::size_t point = 0; point < rates.size(); ++point) {
    for (std::size_t row = 0; row < rows.size(); ++row) {
      const double first = std::exp(-rates[point] * rows[row].from);
      const double last = std::exp(-rates[point] * rows[row].to);
      EXPECT_NEAR(results.predictions(row, point) / first, 1, 1e-6);
      EXPECT_NEAR(results.predictions(5 + row, point) * rates[point] / (first - last), 1, 1e-6);
      EXPECT_NEAR(results.predictions(10 + row, point) / std::max(first, last), 1, 1e-6);
    }
  }
}

}  // namespace
}  // namespace episweep::engine::problems
