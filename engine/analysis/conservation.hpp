#pragma once

#include <cstddef>
#include <vector>

#include "engine/analysis/linear_algebra.hpp"

namespace episweep::engine {

/// weights · x keeps its total, and so settles the `dependent` state, whose weight is 1.
struct ConservedSum {
  std::size_t dependent;
  Vector weights;
  double total = 0;
};

/// Every state is independent, settled by a sum of independent ones, or a counter.
struct Reduction {
  Indices independent;
  std::vector<ConservedSum> sums;
  /// States that no rate depends on and no sum settles, such as cumulative cases. They may grow
  /// for ever while all else is at rest, so they are left out.
  Indices counters;

  /// Sets the dependent states from the independent ones.
  Vector completed(Vector state) const;
  /// A Jacobian of all states, as one of the independent states alone.
  Matrix reduced(const Matrix& jacobian) const;
};

/// Finds the sums from [state, sample] rates and their terms' sizes, at more random places than
/// there are states. `matters[i]` says whether any rate depends on state i.
Reduction find_reduction(const Matrix& rates, const Matrix& sizes, const std::vector<bool>& matters,
                         const Vector& initial);

}  // namespace episweep::engine
