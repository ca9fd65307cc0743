#pragma once

#include <optional>
#include <string>

#include "engine/analysis/settings.hpp"
#include "engine/solver/problem.hpp"

namespace episweep::engine {

/// Why a question cannot be put to a model, with the way out if there is one; nothing if it can.
using Obstacle = std::optional<std::string>;

/// To how fast a rare infection grows.
Obstacle obstacle_to_invasion(const Problem& problem, const AnalysisSettings& settings);
Obstacle obstacle_to_r0(const Problem& problem, const AnalysisSettings& settings);
Obstacle obstacle_to_attractor(const Problem& problem);
Obstacle obstacle_to_equilibria(const Problem& problem);
/// To the tests that look at the rates as a vector field: Bendixson-Dulac's and Lyapunov's.
Obstacle obstacle_to_flow_tests(const Problem& problem);

}  // namespace episweep::engine
