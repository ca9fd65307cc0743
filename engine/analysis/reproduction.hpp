#pragma once

#include <optional>
#include <vector>

#include "engine/analysis/floquet.hpp"
#include "engine/analysis/next_generation.hpp"

namespace episweep::engine {

/// Whether a rare infection spreads.
struct Outbreak {
  Generation generation;                            ///< with the rates as at the start
  std::optional<Invasion> invasion = std::nullopt;  ///< where rates or the time scale repeat
  double r0 = 0;

  double herd_immunity_threshold() const { return 1 - 1 / r0; }
  double critical_susceptible() const { return generation.susceptible / r0; }
  double growth_rate() const { return invasion ? invasion->growth_rate : generation.growth_rate(); }
};

/// R0 by the method that fits the model: Floquet's where the rates repeat, and otherwise the
/// next-generation matrix. The settings must name infected states. Any number of threads may use
/// it.
class Reproduction {
 public:
  Reproduction(const Problem& problem, const AnalysisSettings& settings);

  /// One for each column of parameters.
  std::vector<Outbreak> operator()(const Matrix& parameters) const;
  /// Whether the rates or the time scale repeat, so that Floquet theory applies.
  bool has_period() const { return floquet_.has_value(); }
  /// Whether R0 is taken over a period, rather than from F and V.
  bool is_periodic() const { return floquet_ && rates_vary_; }
  /// Whether the rates vary without a period, so that R0 holds only at the start.
  bool is_momentary() const { return !floquet_ && rates_vary_; }

  /// The parameters that set the period. They must keep their values.
  const Indices& period_parameters() const { return period_parameters_; }

 private:
  NextGeneration next_generation_;
  bool rates_vary_;
  std::optional<Floquet> floquet_;
  Indices period_parameters_;
};

/// d log R0 / d log p for each parameter p, where R0 is `r0` at the parameters' values.
Vector elasticities(const Reproduction& reproduction, const Model& model, double r0);

}  // namespace episweep::engine
