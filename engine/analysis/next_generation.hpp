#pragma once

#include <vector>

#include "engine/analysis/disease_free.hpp"

namespace episweep::engine {

/// The infected states' equations near the disease-free state, x' = (F − V) x.
struct Generation {
  DiseaseFreeState disease_free;
  double susceptible = 0;
  Matrix infections;   ///< F
  Matrix transitions;  ///< V
  bool infections_are_non_negative = false;
  bool transitions_are_m_matrix = false;
  /// The spectral radius of F V⁻¹; NaN unless both conditions hold.
  double r0 = 0;

  /// The early exponential growth rate of an outbreak.
  double growth_rate() const { return spectral_abscissa(add_scaled(infections, -1, transitions)); }
};

/// The rate of new infections into each infected state.
Exprs new_infections(const AnalysisSettings& settings);

/// Van den Driessche and Watmough's next-generation method, with the rates frozen at the start.
/// The settings must name infected states and infections. Any number of threads may use it.
class NextGeneration {
 public:
  NextGeneration(const Problem& problem, const AnalysisSettings& settings);

  /// One for each column of parameters.
  std::vector<Generation> operator()(const Matrix& parameters) const;
  /// Whether time enters the matrices or the disease-free state.
  bool varies_in_time() const { return varies_in_time_; }

 private:
  Exprs matrix_results(const Problem& problem, const AnalysisSettings& settings);
  void find_r0(Generation& generation) const;

  DiseaseFreeSearch disease_free_;
  double time_;
  bool varies_in_time_ = false;
  Indices entries_;  ///< the infected states, by position, that new infections enter
  SparseJacobian infections_;
  SparseJacobian transitions_;
  StateFunction matrices_;
};

}  // namespace episweep::engine
