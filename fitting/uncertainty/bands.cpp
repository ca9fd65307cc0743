#include "fitting/uncertainty/bands.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <utility>

#include "engine/error.hpp"
#include "engine/sweep/threads.hpp"
#include "fitting/uncertainty/noise.hpp"
#include "fitting/uncertainty/streams.hpp"

namespace episweep::fitting {
namespace {

constexpr std::size_t most_added_rows = 100'000;
/// All draws of every band are held at once: 4 GB.
constexpr double most_band_values = 5e8;

/// The median gap between the distinct times; nothing for a single time.
std::optional<double> usual_spacing(std::vector<double> times) {
  std::sort(times.begin(), times.end());
  std::vector<double> gaps;
  for (std::size_t i = 1; i < times.size(); ++i) {
    if (times[i] > times[i - 1]) gaps.push_back(times[i] - times[i - 1]);
  }
  if (gaps.empty()) return std::nullopt;
  std::sort(gaps.begin(), gaps.end());
  return gaps[(gaps.size() - 1) / 2];
}

/// The first point of the scale from `time` on; one that `time` misses by `slack` counts.
std::optional<double> next_point(const engine::TimeScale& scale, double time, double slack) {
  const auto piece = std::ranges::lower_bound(scale.pieces, time - slack, {}, &engine::Piece::to);
  if (piece == scale.pieces.end()) return std::nullopt;
  return std::clamp(time, piece->from, piece->to);
}

/// The window with rounding errors mended; nothing when the scale cannot answer it.
std::optional<engine::Window> window_on_scale(engine::Window window, engine::Reading reading,
                                              const engine::TimeScale& scale, double slack) {
  const auto first = next_point(scale, window.from, slack);
  const auto last = next_point(scale, window.to, slack);
  if (!first || !last) return std::nullopt;
  if (std::abs(*first - window.from) <= slack) window.from = *first;
  if (std::abs(*last - window.to) <= slack) window.to = *last;
  const bool holds_a_point =
      reading == engine::Reading::value ? *first == window.from : *first < window.to;
  return holds_a_point ? std::optional(window) : std::nullopt;
}

/// The problem without losses, which a scenario need not suit, and with each series' noise as an
/// output after the others.
engine::Problem predicted_problem(const FitProblem& fit) {
  engine::Problem problem = fit.problem;
  problem.series.clear();
  for (const Observation& one : fit.observations) {
    problem.series.push_back({one.name, one.reading, one.quantity, one.windows});
    problem.outputs.push_back({.name = "noise", .quantity = one.noise});
  }
  return problem;
}

void require_room(const engine::Problem& problem, std::size_t draws) {
  std::size_t rows = problem.model.states.size() * problem.report.size() +
                     problem.output_row(problem.outputs.size());
  for (const engine::Series& series : problem.series) rows += series.rows.size();
  if (static_cast<double>(rows) * static_cast<double>(draws) > most_band_values) {
    throw engine::InputError(
        "the bands would need more than 4 GB of memory; use fewer --draws, or a longer step in "
        "[time] report");
  }
}

std::vector<Spread> spreads_of_rows(const engine::Matrix& values, std::size_t first,
                                    std::size_t count, double level) {
  std::vector<Spread> spreads(count);
  engine::parallel_for(count,
                       [&](std::size_t i) { spreads[i] = spread_of(values.row(first + i), level); });
  return spreads;
}

/// `first` is the series' first row of `predictions`, and `noise` is by draw.
ObservationBand observation_band(const Observation& observation, const engine::Matrix& predictions,
                                 std::size_t first, std::span<const double> noise,
                                 const BandOptions& options) {
  const std::size_t rows = observation.rows();
  std::vector<std::size_t> order(rows);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t row) { return observation.times[row]; });

  ObservationBand band{observation.name, std::vector<double>(rows), std::vector<double>(rows),
                       std::vector<Spread>(rows), std::vector<Spread>(rows)};
  engine::parallel_for(rows, [&](std::size_t place) {
    const std::size_t row = order[place];
    const std::span<const double> model = predictions.row(first + row);
    const double weight = observation.weight(0, row) > 0 ? observation.weight(0, row) : 1;
    auto random = stream_for(Purpose::prediction, options.seed, first + row);
    std::vector<double> simulated;
    for (std::size_t draw = 0; draw < noise.size(); ++draw) {
      simulated.push_back(
          simulate_observation(observation.loss, model[draw], noise[draw], weight, random));
    }
    band.times[place] = observation.times[row];
    band.observed[place] = observation.value(0, row);
    band.model[place] = spread_of(model, options.level);
    band.predicted[place] = spread_of(simulated, options.level);
  });
  return band;
}

}  // namespace

void extend_observation(Observation& observation, const engine::TimeScale& time) {
  const std::optional<double> step = usual_spacing(observation.times);
  if (!step) return;
  const auto last = std::ranges::max_element(observation.times) - observation.times.begin();
  const double last_time = observation.times[last];
  const engine::Window last_window = observation.windows[last];
  const double slack = 1e-7 * *step;
  for (std::size_t i = 1; i <= most_added_rows; ++i) {
    const double shift = static_cast<double>(i) * *step;
    if (last_window.to + shift > time.end() + slack) break;
    const auto window = window_on_scale({last_window.from + shift, last_window.to + shift},
                                        observation.reading, time, slack);
    if (!window) continue;
    observation.times.push_back(last_time + shift);
    observation.windows.push_back(*window);
    observation.values.push_back(no_number);
    if (!observation.weights.empty()) observation.weights.push_back(1);
  }
}

Bands predict(FitProblem fit, const Draws& draws, const BandOptions& options) {
  for (Observation& one : fit.observations) extend_observation(one, fit.problem.time);
  const engine::Problem problem = predicted_problem(fit);
  require_room(problem, draws.size());
  const std::size_t times = problem.report.size();
  const Evaluated all = evaluate_draws(problem, fit.analysis, draws.values,
                                       {.predictions = true, .trajectory = times > 0});

  Bands bands{.failures = all.failures};
  for (const engine::State& state : problem.model.states) {
    const std::size_t first = bands.states.size() * times;
    bands.states.push_back({state.name, spreads_of_rows(all.trajectory, first, times, options.level)});
  }
  std::size_t output_row = 0;
  for (const engine::Output& output : fit.problem.outputs) {
    const std::size_t rows = problem.length_of(output);
    bands.outputs.push_back(
        {output.name, spreads_of_rows(all.outputs, output_row, rows, options.level)});
    output_row += rows;
  }
  for (std::size_t first = 0; const Observation& observation : fit.observations) {
    const std::span<const double> stated = all.outputs.row(output_row++);
    const std::span<const double> noise =
        is_likelihood(observation.loss) ? stated : std::span(draws.noise_scale);
    bands.observations.push_back(
        observation_band(observation, all.predictions, first, noise, options));
    first += observation.rows();
  }
  return bands;
}

}  // namespace episweep::fitting
