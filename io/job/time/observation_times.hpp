#pragma once

#include <optional>

#include "io/job/job.hpp"

namespace episweep::io {

/// The latest time that an observation reads; nothing without any.
std::optional<double> last_time_observed(const Job& job);

/// Snaps the observations' windows onto the time scale, and refuses those that it cannot serve.
void place_observations(Job& job);

}  // namespace episweep::io
