#pragma once

#include <string>
#include <vector>

#include "engine/solver/problem.hpp"

namespace episweep::fitting {

enum class Loss { squared, absolute, normal, lognormal, poisson, negative_binomial };

/// One column of data, what it measures in the model, and how the two are compared.
struct Observation {
  std::string name;
  engine::Reading reading = engine::Reading::value;
  engine::Expr quantity;
  Loss loss = Loss::squared;
  /// The `sd` or `size` of the losses that have one, of parameters.
  engine::Expr noise = 1;
  /// By row: the time that labels it, and the times that it covers.
  std::vector<double> times;
  std::vector<engine::Window> windows;
  /// `[dataset * rows + row]`; NaN where a dataset lacks the row.
  std::vector<double> values;
  /// Factors on the rows' losses, laid out like `values`; empty when all are 1.
  std::vector<double> weights;
};

/// The observation as the engine takes it, with its loss as an expression.
engine::Series to_series(const Observation& observation);

}  // namespace episweep::fitting
