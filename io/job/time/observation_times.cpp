#include "io/job/time/observation_times.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/job/time/time_points.hpp"

namespace episweep::io {
namespace {

using engine::Reading;

/// What is wrong with reading the model over a window, and the way out; empty when nothing is.
std::string objection_to_window(const engine::TimeScale& scale, Reading reading,
                                engine::Window window) {
  const std::string needs =
      reading == Reading::value
          ? "lies"
          : fmt::format("covers [{}, {}), which reaches", window.from, window.to);
  if (window.from < scale.start()) {
    return fmt::format(
        "{} before the start, t = {}; set [time] start earlier, or leave the row out "
        "with [data] from",
        needs, scale.start());
  }
  if (window.to > scale.end()) {
    return fmt::format(
        "{} past the end of the run, t = {}; extend [time] end and the time scale, or leave the "
        "row out with [data] to",
        needs, scale.end());
  }
  if (reading == Reading::value && !holds_time(scale.pieces, window.from)) {
    return fmt::format(
        "is not in the time scale: {}; add the time to [time] scale, or observe a "
        "'max' or a 'total' over a window",
        describe_neighbours(scale.pieces, window.from));
  }
  if (reading == Reading::max && first_time_from(scale.pieces, window.from) >= window.to) {
    return fmt::format(
        "covers [{}, {}), which holds no point of the time scale: {}; widen the window",
        window.from, window.to, describe_neighbours(scale.pieces, window.from));
  }
  return "";
}

}  // namespace

std::optional<double> last_time_observed(const Job& job) {
  std::optional<double> last;
  for (const fitting::Observation& observation : job.observations) {
    for (const engine::Window& window : observation.windows)
      last = std::max(last, std::optional(window.to));
  }
  return last;
}

void place_observations(Job& job) {
  const engine::TimeScale& scale = job.problem.time;
  const bool is_plain_curve =
      job.problem.model.states.empty() && !job.settings.table("time").find("scale");
  for (std::size_t i = 0; i < job.observations.size(); ++i) {
    fitting::Observation& observation = job.observations[i];
    if (is_plain_curve && observation.reading == Reading::value) continue;
    for (std::size_t row = 0; row < observation.windows.size(); ++row) {
      engine::Window& window = observation.windows[row];
      window = {snap_time(scale.pieces, window.from), snap_time(scale.pieces, window.to)};
      const std::string objection = objection_to_window(scale, observation.reading, window);
      if (objection.empty()) continue;
      const double time = observation.times[row];
      const std::string date =
          job.calendar ? fmt::format(" ({})", job.calendar->date_of(time)) : "";
      job.settings.at("observe").one_or_more().at(i).fail(fmt::format(
          "the observation of '{}' at t = {}{} {}", observation.name, time, date, objection));
    }
  }
}

}  // namespace episweep::io
