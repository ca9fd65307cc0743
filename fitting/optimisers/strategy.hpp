#pragma once

#include <cstdint>

#include "fitting/optimisers/probe.hpp"

namespace episweep::fitting {

/// Whether Levenberg-Marquardt alone can be expected to reach the optimum.
bool is_smooth_fit(const FitProblem& problem);

/// One local fit from beginning to end: the method asked for, or those that suit the problem.
Optimum minimise(Probe& probe, const LocalOptions& options, std::uint64_t seed);

}  // namespace episweep::fitting
