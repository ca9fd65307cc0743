#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "engine/analysis/linear_algebra.hpp"

namespace episweep::engine {

/// Beyond this degree a Routh table in floating point says little.
inline constexpr std::size_t max_routh_degree = 30;

/// Highest power first. The leading coefficient is not 0.
struct Polynomial {
  Vector coefficients;
  Vector errors;  ///< how far each may be from the truth

  /// Coefficients that are right but for their rounding.
  static Polynomial from_coefficients(const Vector& coefficients);
  /// Monic. Complex roots come in conjugate pairs.
  static Polynomial from_roots(std::span<const Complex> roots);
  std::size_t degree() const { return coefficients.size() - 1; }
  /// The eigenvalues of the companion matrix, rightmost first.
  std::vector<Complex> roots() const;
};

enum class Verdict { stable, unstable, non_hyperbolic, undetermined };

/// Roots by their side of the imaginary axis (stable is left), or of the unit circle (inside).
struct RootCounts {
  std::size_t stable = 0;
  std::size_t critical = 0;  ///< on it, or too close to call
  std::size_t unstable = 0;

  Verdict verdict() const {
    if (unstable > 0) return Verdict::unstable;
    return critical > 0 ? Verdict::non_hyperbolic : Verdict::stable;
  }
  bool operator==(const RootCounts&) const = default;
};

struct RouthRow {
  enum class Origin {
    regular,
    zero_pivot,  ///< it began with k zeros, and was multiplied by 1 + (−s²)ᵏ
    zero_row,    ///< it vanished, and is the derivative of the row above
  };
  std::size_t power;
  Vector entries;
  Origin origin = Origin::regular;
};

struct RouthTest {
  Vector coefficients;
  std::vector<RouthRow> table;
  RootCounts roots;
  /// Of the polynomial with a positive leading coefficient.
  Vector hurwitz_minors;
};

/// Where the roots lie relative to the imaginary axis. An entry that the coefficients' errors
/// could bring to zero counts as zero.
RouthTest routh_test(const Polynomial& polynomial);

/// Where they lie relative to the unit circle: Routh's test after λ = (z + 1)/(z − 1). Each root
/// at λ = 1 lowers the degree in z.
RouthTest unit_disc_test(const Polynomial& polynomial);

}  // namespace episweep::engine
