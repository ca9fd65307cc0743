#include <algorithm>
#include <cmath>
#include <memory>

#include "engine/analysis/attractor.hpp"
#include "engine/analysis/cycle.hpp"
#include "engine/analysis/stability.hpp"

namespace episweep::engine {
namespace {

constexpr int attractor_rounds = 18;

/// The equilibrium that the state has all but reached. One that is not stable counts only when
/// there is no time left to leave it.
std::optional<Vector> equilibrium_reached(const PhaseSpace& space, const Vector& state,
                                          bool is_last_round) {
  Vector guess = state;
  for (const std::size_t counter : space.reduction().counters) {
    guess[counter] = space.initial()[counter];
  }
  const Equations equations = space.equations();
  std::optional<Vector> root = equations.solve({guess})[0];
  if (!root) return std::nullopt;
  const double distance = equations.distance(*root, guess);
  if (distance > 1e-3) return std::nullopt;
  const bool is_close = std::ranges::all_of(space.reduction().independent, [&](std::size_t i) {
    return std::abs(guess[i] - (*root)[i]) <= 1e-4 * std::abs((*root)[i]) + 1e-9 * space.scale()[i];
  });
  switch (stability_at(space, *root).verdict) {
    case Verdict::stable: return is_close ? root : std::nullopt;
    case Verdict::unstable: return is_last_round && distance < 1e-9 ? root : std::nullopt;
    default: return distance < (is_last_round ? 1e-3 : 1e-10) ? root : std::nullopt;
  }
}

double first_duration(const PhaseSpace& space, double span) {
  const double pace = spectral_radius(space.linearise(space.initial(), 0).slope_sizes);
  return std::max(span / 16, std::isnormal(pace) ? 20 / pace : 1);
}

struct Pursuit {
  std::size_t space;
  Vector state;
  double duration;
};

std::vector<Attractor> pursue(const Flowline& flowline, std::span<const PhaseSpace> spaces,
                              double span) {
  std::vector<Attractor> attractors(spaces.size());
  std::vector<Pursuit> pursuits;
  for (std::size_t i = 0; i < spaces.size(); ++i) {
    pursuits.push_back({i, spaces[i].initial(), first_duration(spaces[i], span)});
  }
  for (int round = 1; round <= attractor_rounds && !pursuits.empty(); ++round) {
    std::vector<Vector> starts;
    starts.reserve(pursuits.size());
    for (const auto& [space, state, duration] : pursuits) {
      starts.push_back(Flowline::start(spaces[space], state, duration));
    }
    const std::vector<Path> paths = flowline(starts);
    std::vector<Pursuit> unfinished;
    for (std::size_t k = 0; k < paths.size(); ++k) {
      if (paths[k].empty()) continue;
      const auto& [index, start, duration] = pursuits[k];
      const PhaseSpace& space = spaces[index];
      if (auto root = equilibrium_reached(space, paths[k].back(), round == attractor_rounds)) {
        attractors[index] = {Attractor::Kind::equilibrium, std::move(*root)};
      } else if (auto cycle = cycle_reached(flowline, space, paths[k], duration)) {
        attractors[index] = {Attractor::Kind::cycle, std::move(cycle->state), cycle->period};
      } else {
        unfinished.push_back({index, paths[k].back(), 2 * duration});
      }
    }
    pursuits = std::move(unfinished);
  }
  return attractors;
}

}  // namespace

AttractorFinder flow_attractor_finder(const Problem& problem) {
  const auto flowline = std::make_shared<const Flowline>(problem, Flowline::closing_times());
  const double span = problem.time.end() - problem.time.start();
  return [=](std::span<const PhaseSpace> spaces) { return pursue(*flowline, spaces, span); };
}

}  // namespace episweep::engine
