#include "engine/benchmark/work_precision.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <cstddef>
#include <set>
#include <vector>

namespace episweep::engine {
namespace {

SolverTrial trial_of(Method method, double rtol, double error, double rate) {
  return {.solver = {.rtol = rtol, .method = method}, .error = error, .points_per_second = rate};
}

double recommended_rate(const std::vector<SolverTrial>& trials) {
  return recommend(trials, 1e-6).value_or(SolverTrial()).points_per_second;
}

TEST(Recommend, IgnoresAToleranceThatPassesByLuck) {
  EXPECT_EQ(recommended_rate({trial_of(Method::automatic, 1e-4, 9e-7, 400),
                              trial_of(Method::automatic, 1e-5, 2e-6, 300),
                              trial_of(Method::automatic, 1e-6, 3e-7, 200),
                              trial_of(Method::automatic, 1e-7, 3e-8, 100)}),
            200);
}

TEST(Recommend, ForcesAMethodOnlyWhenItIsClearlyFaster) {
  const SolverTrial automatic = trial_of(Method::automatic, 1e-7, 1e-7, 100);
  EXPECT_EQ(recommended_rate({automatic, trial_of(Method::runge_kutta, 1e-7, 1e-7, 110)}), 100);
  EXPECT_EQ(recommended_rate({automatic, trial_of(Method::runge_kutta, 1e-7, 1e-7, 150)}), 150);
}

TEST(Recommend, RefusesATrialThatLosesPoints) {
  SolverTrial lossy = trial_of(Method::automatic, 1e-7, 1e-9, 100);
  lossy.failed = 1;
  EXPECT_FALSE(recommend({lossy}, 1e-6));
}

TEST(SampleDesign, TakesRunsOfNeighboursFromAllOverAGrid) {
  const SweepAxis axis{.range = {0, 1023}, .count = 1024};
  const Points points = sample_design(*grid_design({axis, axis}), 2, 1024);
  EXPECT_NEAR(points.values(1, 41) - points.values(1, 40), 1, 1e-9);
  std::set<std::vector<double>> quarters;
  for (std::size_t i = 0; i < points.size(); ++i) {
    quarters.insert({std::floor(points.values(0, i) / 512), std::floor(points.values(1, i) / 512)});
  }
  EXPECT_EQ(quarters.size(), 4U);
}

TEST(SampleDesign, RepeatsASmallDesign) {
  const Points points = sample_design(*grid_design({{.range = {0, 2}, .count = 3}}), 1, 5);
  EXPECT_THAT(points.values.column(3), testing::ElementsAre(0));
  EXPECT_THAT(points.values.column(4), testing::ElementsAre(1));
}

TEST(WorkPrecision, ReportsTheErrorThatAClosedFormShows) {
  const Expr x = symbols::state(0);
  const Problem logistic{.model = {.states = {{"x", 0.01, x * (1 - x)}}},
                         .time = TimeScale::continuous(0, 5),
                         .outputs = {{"x", Output::Kind::final_value, x}},
                         .solver = {.rtol = 1e-4}};
  const Points point{Matrix(0, 1)};
  const double solved = Evaluator(logistic, {}).evaluate(point).outputs(0, 0);
  const double error = std::abs(solved * (1 + 99 * std::exp(-5)) - 1);
  const WorkPrecision found = measure_work_precision({logistic, {}, point, 0, 0}, 1e-2);
  EXPECT_GT(error, 1e-10);
  EXPECT_NEAR(found.current.error, error, 1e-12);
}

}  // namespace
}  // namespace episweep::engine
