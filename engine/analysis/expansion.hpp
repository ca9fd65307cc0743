#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "engine/analysis/interval.hpp"

namespace episweep::engine {

/// The power of each atom that occurs, by the atom's number.
using Monomial = std::map<std::size_t, int>;
/// Each monomial's coefficient.
using Terms = std::map<Monomial, Interval>;

/// An expression as a polynomial over a product of polynomials. Their unknowns, the atoms, are
/// states and whatever else depends on states and is not rational, such as exp(I).
struct Expansion {
  struct Divisor {
    Terms terms;
    int power;
  };
  Exprs atoms;
  Terms numerator;
  std::vector<Divisor> divisors;
};

/// Multiplies an expression out, so that terms which cancel vanish exactly, as they never would in
/// interval arithmetic. Nothing if it grows too large.
std::optional<Expansion> expand(const Expr& expression, std::span<const double> parameters);

}  // namespace episweep::engine
