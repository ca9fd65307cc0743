#pragma once

#include <vector>

#include "engine/analysis/analysis.hpp"

namespace episweep::engine {

/// Trajectories that show a flow, in all its states.
struct Portrait {
  /// The two states that are best drawn against each other.
  Indices plane;
  /// The first is from the initial state, and the others from all over the region.
  std::vector<Path> paths;
  /// One turn of the attractor, if that is a cycle.
  Path cycle;
};

/// Nothing unless the model is a plain flow with two or more independent states.
std::optional<Portrait> trace_portrait(const Problem& problem, const AnalysisSettings& settings,
                                       const Analysis& analysis);

}  // namespace episweep::engine
