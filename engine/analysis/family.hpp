#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "engine/analysis/curve.hpp"
#include "engine/analysis/stability.hpp"

namespace episweep::engine {

/// A part of a line of equilibria that attracts, or repels, across the line.
struct Stretch {
  Vector from;
  Vector to;
  Verdict verdict;
};

/// Equilibria that touch: a line of them, or a surface of more dimensions.
struct Family {
  std::size_t dimension = 1;
  Stability across = {};  ///< at the point that stands for the family
  /// The rest describes a line. A state that grows without bound at an end is infinite there.
  std::vector<Vector> points = {};
  std::vector<Stretch> stretches = {};
};

/// The family that extends from `state` in these flat directions; a line also has its curve.
Family describe_family(const PhaseSpace& space, const Vector& state,
                       const std::vector<Vector>& directions, const std::optional<Curve>& curve);

}  // namespace episweep::engine
