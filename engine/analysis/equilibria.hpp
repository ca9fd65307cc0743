#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "engine/analysis/family.hpp"
#include "engine/analysis/phase_space.hpp"
#include "engine/analysis/stability.hpp"

namespace episweep::engine {

struct Equilibrium {
  Vector state;
  Stability stability;
  std::optional<Family> family = std::nullopt;
};

/// How many Newton starts a search takes, unless `wanted` says.
std::size_t newton_starts(std::size_t states, std::size_t wanted);

/// The distinct equilibria in the region that Newton's method finds from the `hints`, the initial
/// state and random starts, by descending states. The first start to reach a family stands for it.
std::vector<Equilibrium> find_equilibria(const PhaseSpace& space, std::size_t starts,
                                         std::vector<Vector> hints = {});

}  // namespace episweep::engine
