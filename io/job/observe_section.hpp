#pragma once

#include "io/job/job.hpp"

namespace episweep::io {

/// Reads `[data]` and `[[observe]]` into the job's `data`, `calendar`, `groups`, `observations`
/// and `warnings`. It needs the job's settings, scope and model, but not yet its time scale.
/// Observation i comes from the i-th `[[observe]]`, and has the window [t, t] for a `value`.
void read_observations(Job& job);

std::optional<Calendar> read_calendar(const Job& job);

}  // namespace episweep::io
