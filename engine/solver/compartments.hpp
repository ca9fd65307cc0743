#pragma once

#include <vector>

#include "engine/solver/problem.hpp"

namespace episweep::engine {

/// By state: whether a flow enters or leaves it. Such a state counts people, and is never negative.
std::vector<bool> find_compartments(const Model& model);

/// Keeps compartments from going below 0 inside logarithms, roots and powers, where rounding noise
/// around an empty one would give NaN.
Problem with_noise_clamped(Problem problem);

}  // namespace episweep::engine
