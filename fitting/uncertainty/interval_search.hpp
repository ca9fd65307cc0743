#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "fitting/uncertainty/profile.hpp"
#include "fitting/uncertainty/profiled_quantity.hpp"

namespace episweep::fitting {

/// The search for both ends of one quantity's interval.
struct IntervalSearch {
  std::unique_ptr<ProfiledQuantity> quantity;
  double threshold;
  /// The optima within the threshold, the best first.
  std::vector<Optimum> optima;
  /// Downwards and upwards in turn, so that the last two hold the ends.
  std::vector<ProfileWalk> walks = {};

  /// The point with the least deviance that any walk met.
  const ProfilePoint& lowest_point() const;
  /// All but the name. `own` is the parameter that is profiled, if one is.
  Profile result(const ParameterSpace& space, std::optional<std::size_t> own) const;
};

/// Walks out from the best optimum, then from any other that lies beyond an end. Each round's fits,
/// one from every walk, run as one batch.
void find_intervals(const Objective& objective, std::span<IntervalSearch* const> searches);

}  // namespace episweep::fitting
