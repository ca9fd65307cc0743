#pragma once

#include <vector>

#include "engine/analysis/settings.hpp"
#include "engine/analysis/state_function.hpp"
#include "engine/solver/problem.hpp"

namespace episweep::engine {

/// The state into which an infection is introduced.
struct DiseaseFreeState {
  Vector state;
  bool is_at_rest = true;
};

/// Finds the disease-free state, with the rates frozen at the start. One that the user gave is
/// taken as it is. Otherwise the initially infected go back to where they came from, and the
/// uninfected settle. Any number of threads may use it.
class DiseaseFreeSearch {
 public:
  DiseaseFreeSearch(const Problem& problem, const AnalysisSettings& settings);

  /// One for each column of parameters.
  std::vector<DiseaseFreeState> operator()(const Matrix& parameters) const;
  /// The total of the states that infections draw on.
  double susceptible(const Vector& state) const;

 private:
  Exprs rate_results(const Problem& problem);
  bool rests(const Matrix& results, std::size_t point, const Vector& state) const;
  std::optional<Vector> settle(const Matrix& parameters, Vector state) const;

  std::size_t size_;
  double time_;
  bool is_given_;
  Indices sources_;
  Indices watched_;  ///< the states that some rate depends on
  Indices moving_;   ///< those of them that are not infected
  SparseJacobian slopes_;
  StateFunction start_;
  StateFunction rates_;
};

}  // namespace episweep::engine
