#include "episweep/episweep.hpp"

#include <gmock/gmock.h>

#include <cmath>

namespace episweep {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pointwise;
using testing::ThrowsMessage;

/// I = 100 exp(-gamma t), with data that halve each day.
JobBuilder decay() {
  JobBuilder builder;
  builder.free_parameter("gamma", 0.5, 1.5)
      .parameter("I0", 100)
      .state("I", "I0")
      .flow("recovery", "I", "", "gamma * I")
      .data({{"day", {1, 2}}, {"ill", {50, 25}}}, "day")
      .observe("ill", "I")
      .line("time", "report = [0, 1, 2]")
      .line("outputs", R"(left = { final = "I" })");
  return builder;
}

auto are_near(const std::vector<double>& expected) { return Pointwise(DoubleNear(1e-6), expected); }

TEST(Api, SimulatesABuiltModel) {
  const Simulation run = simulate(decay().build());
  EXPECT_EQ(run.status, "ok");
  EXPECT_THAT(run.time, ElementsAre(0, 1, 2));
  EXPECT_THAT(run.states.at("I"), are_near({100, 100 * std::exp(-1), 100 * std::exp(-2)}));
  EXPECT_THAT(run.outputs.at("left"), are_near({100 * std::exp(-2)}));
}

TEST(Api, FixesParametersAsSetDoes) {
  const Job job = Job::parse(decay().toml(), {{"gamma", std::log(2)}});
  EXPECT_TRUE(job.free_parameters().empty());
  EXPECT_NEAR(simulate(job).loss, 0, 1e-10);
}

TEST(Api, SweepsTheJobsDesign) {
  const Sweep result = sweep(decay().line("sweep", "points = { gamma = 3 }").build());
  EXPECT_THAT(result.parameters.at("gamma"), ElementsAre(0.5, 1, 1.5));
  EXPECT_THAT(result.outputs.at("left"),
              are_near({100 * std::exp(-1), 100 * std::exp(-2), 100 * std::exp(-3)}));
}

TEST(Api, KeepsOnlyTheBestPointsWhenAsked) {
  JobBuilder builder = decay();
  builder.line("sweep", "points = { gamma = 10001 }").line("sweep", "keep = { best = 1 }");
  const Sweep result = sweep(builder.build());
  EXPECT_THAT(result.index, ElementsAre(1931));  // gamma = 0.6931, the nearest to log 2
}

TEST(Api, KeepsEachPointsSeriesTogetherOnAnyNumberOfThreads) {
  const Job job = decay().line("outputs", R"(curve = { series = "I" })").build();
  std::vector<double> starts, curves;
  for (int start = 1; start <= 3000; ++start) {
    starts.push_back(start / 100.0);
    for (const int t : {0, 1, 2}) curves.push_back(starts.back() * std::exp(-t));
  }
  const Sweep one = sweep_points(job, {{"I0", starts}}, {.threads = 1});
  EXPECT_THAT(one.outputs.at("curve"), are_near(curves));
  EXPECT_EQ(one.loss, sweep_points(job, {{"I0", starts}}, {.threads = 2}).loss);
}

TEST(Api, NamesAFailedPoint) {
  const Job job = JobBuilder()
                      .parameter("k", 0)
                      .state("x", 1)
                      .equation("x", "k * x^2")
                      .line("time", "end = 2")
                      .line("outputs", R"(x_end = { final = "x" })")
                      .build();
  const Sweep result = sweep_points(job, {{"k", {0.25, 1}}});
  EXPECT_THAT(result.status, ElementsAre("ok", "blow_up"));
  EXPECT_THAT(result.outputs.at("x_end"), ElementsAre(DoubleNear(2, 1e-6), testing::IsNan()));
}

TEST(Api, FitsTheRateThatMadeTheData) {
  const Fit result = fit(decay().build());
  EXPECT_EQ(result.outcome, "converged");
  EXPECT_NEAR(result.parameters.at("gamma"), std::log(2), 1e-6);
  EXPECT_TRUE(result.at_bound.empty());
}

TEST(Api, FitsEachGroupByItself) {
  const Job job = Job::parse(R"(
    parameters = { level = { range = [0, 10] } }
    observe = [{ column = "y", value = "level", loss = "squared" }]
    [data]
    columns = { t = [0, 1, 0, 1], town = ["a", "a", "b", "b"], y = [1, 3, 6, 8] }
    time = "t"
    by = "town"
  )");
  const std::vector<Fit> fits = fit_groups(job);
  ASSERT_EQ(fits.size(), 2);
  EXPECT_EQ(fits[1].group, "b");
  EXPECT_NEAR(fits[0].parameters.at("level"), 2, 1e-6);
  EXPECT_NEAR(fits[1].parameters.at("level"), 7, 1e-6);
  EXPECT_THAT([&] { fit(job); }, ThrowsMessage<InputError>(HasSubstr("fit_groups")));
}

TEST(Api, MistakesThrowThePublicError) {
  const Job job = decay().build();
  const auto says = [](const char* words) { return ThrowsMessage<InputError>(HasSubstr(words)); };
  EXPECT_THAT([] { decay().equation("I", "gama").build(); }, says("did you mean 'gamma'?"));
  EXPECT_THAT([] { Job::load("absent.toml"); }, says("absent.toml"));
  EXPECT_THAT([&] { sweep_points(job, {{"gama", {1}}}); }, says("did you mean 'gamma'?"));
  const Columns ragged{{"gamma", {1}}, {"I0", {1, 2}}};
  EXPECT_THAT([&] { sweep_points(job, ragged); }, says("equally long"));
}

}  // namespace
}  // namespace episweep
