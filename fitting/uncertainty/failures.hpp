#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "engine/solver/evaluator.hpp"

namespace episweep::fitting {

/// The points at which the model failed: how many for each reason, and the first of each.
struct Failures {
  struct Reason {
    std::uint64_t count = 0;
    std::vector<double> example = {};
  };
  /// By `engine::Status`.
  std::array<Reason, engine::status_texts.size()> reasons = {};

  void add(const engine::Points& points, const engine::Results& results);
  /// Takes in those of later points.
  void merge(const Failures& later);
  std::uint64_t count() const;
};

}  // namespace episweep::fitting
