#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/analysis/phase_space.hpp"
#include "engine/analysis/routh.hpp"

namespace episweep::engine {

enum class Shape { node, focus, saddle, centre, degenerate, undetermined };

/// The eigenvalues of a flow or the multipliers of a map, the least stable first. One that is too
/// close to the axis or the circle to call has been put on it.
struct Spectrum {
  std::vector<Complex> values;
  RootCounts counts;
  Shape shape = Shape::undetermined;
};

/// Whether the jumps near an equilibrium are well posed. Each margin is the least real eigenvalue
/// of its matrix over the scale's gaps μ, or 1 if that is less.
struct Regressivity {
  double explicit_margin = 1;  ///< of I + μ ∂f/∂x
  double implicit_margin = 1;  ///< of I − μ ∂f/∂x^σ
  bool regressive = true;      ///< neither matrix is singular

  bool is_positive() const { return regressive && explicit_margin > 0 && implicit_margin > 0; }
};

struct Stability {
  Verdict verdict = Verdict::undetermined;
  Shape shape = Shape::undetermined;
  Matrix jacobian;                      ///< of the independent states
  Spectrum eigenvalues;                 ///< empty where the rates have no derivative
  std::optional<Spectrum> multipliers;  ///< over the repeating part of a time scale; they decide
  std::optional<Regressivity> regressivity;

  const Spectrum& decisive() const { return multipliers ? *multipliers : eigenvalues; }
};

/// Linear stability at an equilibrium. Given the tangents of a family of equilibria, as changes of
/// the states, it is the stability across that family.
Stability stability_at(const PhaseSpace& space, const Vector& state,
                       std::span<const Vector> tangents = {});

/// The same eigenvalues or logarithms of multipliers, per unit of time and with none moved, by
/// descending real part. Empty where they are not defined.
std::vector<Complex> growth_exponents(const PhaseSpace& space, const Vector& state,
                                      std::span<const Vector> tangents = {});

}  // namespace episweep::engine
