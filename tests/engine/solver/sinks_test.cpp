#include "engine/solver/sinks.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "tests/engine/solver/problems.hpp"

namespace episweep::engine::problems {
namespace {

using testing::ElementsAre;

/// x drains into y at this rate, and only x is asked for.
Problem draining(const Expr& rate, double first_y = 0) {
  Problem problem = ode({{1, 0}, {first_y, 0}}, 2);
  problem.outputs.pop_back();
  problem.model.flows = {{"removal", 0, 1, rate}};
  problem.report = {0.5, 2};
  return problem;
}

TEST(Sinks, AreThoseThatOnlyCollectAndThatNothingReads) {
  EXPECT_THAT(find_sinks(draining(2 * p * x / q)).is_sink, ElementsAre(false, true));
  EXPECT_THAT(find_sinks(draining(p * x * t)).is_sink, ElementsAre(false, false));
  EXPECT_THAT(find_sinks(draining(p * x * y)).is_sink, ElementsAre(false, false));
  Problem read = draining(p * x);
  read.outputs.push_back({"", Output::Kind::max, y});
  EXPECT_THAT(find_sinks(read).is_sink, ElementsAre(false, false));
}

TEST(Sinks, AreReportedAccuratelyAndChangeNoOtherBit) {
  const Results full = solve(draining(p * x), {3}, {.trajectory = true});
  EXPECT_NEAR(full.trajectory(2, 0), 1 - std::exp(-1.5), 1e-9);
  EXPECT_NEAR(full.trajectory(3, 0), 1 - std::exp(-6), 1e-9);
  EXPECT_EQ(solve(draining(p * x), {3}).outputs(0, 0), full.outputs(0, 0));
}

TEST(Sinks, AreStillWatchedWhereTheirFlowRunsBackwards) {
  const Results results = solve(draining(p * x, 1), {1, -0.1, -1});
  EXPECT_THAT(status_names(results), ElementsAre("ok", "ok", "negative_compartment"));
  EXPECT_NEAR(results.outputs(0, 1), std::exp(0.2), 1e-8);
}

}  // namespace
}  // namespace episweep::engine::problems
