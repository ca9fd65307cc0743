#include "engine/analysis/routh.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <valarray>

namespace episweep::engine {
namespace {

/// A number, and how much the error of each coefficient moves it. A bound carried from step to
/// step would ignore that errors cancel, and call most entries of a long table zero.
struct Uncertain {
  long double value = 0;
  std::valarray<long double> shifts;

  bool is_zero() const { return std::abs(value) <= std::abs(shifts).sum(); }
  Uncertain times(long double factor) const { return {value * factor, shifts * factor}; }
  Uncertain plus(const Uncertain& b) const { return {value + b.value, shifts + b.shifts}; }
  Uncertain times(const Uncertain& b) const {
    return {value * b.value, shifts * b.value + b.shifts * value};
  }
  Uncertain inverse() const { return {1 / value, shifts / (-value * value)}; }
};

using UncertainRow = std::vector<Uncertain>;

UncertainRow with_errors(const Polynomial& polynomial) {
  const std::size_t size = polynomial.coefficients.size();
  UncertainRow coefficients;
  for (std::size_t i = 0; i < size; ++i) {
    coefficients.push_back({polynomial.coefficients[i], std::valarray<long double>(size)});
    coefficients[i].shifts[i] = polynomial.errors[i];
  }
  return coefficients;
}

std::size_t leading_zeros(const UncertainRow& row) {
  return std::ranges::find_if_not(row, &Uncertain::is_zero) - row.begin();
}

Vector plain_values(const UncertainRow& row) {
  Vector values;
  for (const Uncertain& entry : row) {
    values.push_back(entry.is_zero() ? 0 : static_cast<double>(entry.value));
  }
  return values;
}

UncertainRow alternate_coefficients(const UncertainRow& coefficients, std::size_t first) {
  UncertainRow row;
  for (std::size_t i = first; i < coefficients.size(); i += 2) row.push_back(coefficients[i]);
  return row;
}

UncertainRow next_routh_row(const UncertainRow& upper, const UncertainRow& lower) {
  const Uncertain ratio = upper[0].times(lower[0].inverse()).times(-1);
  UncertainRow row;
  for (std::size_t j = 1; j < upper.size(); ++j) {
    row.push_back(j < lower.size() ? upper[j].plus(ratio.times(lower[j])) : upper[j]);
  }
  return row;
}

/// Gives the row of s^power a pivot. The textbook's ε for a zero pivot miscounts when there are
/// roots on the axis; the factor 1 + (−s²)ᵏ is positive on the axis, and so changes no count.
RouthRow::Origin mend_row(UncertainRow& row, const UncertainRow& above, std::size_t power) {
  const std::size_t zeros = leading_zeros(row);
  if (zeros == 0) return RouthRow::Origin::regular;
  if (zeros == row.size()) {
    for (std::size_t j = 0; j < row.size(); ++j) row[j] = above[j].times(power + 1 - 2 * j);
    return RouthRow::Origin::zero_row;
  }
  for (std::size_t j = 0; j < zeros; ++j) row[j] = row[j].times(0);
  for (std::size_t j = 0; j + zeros < row.size(); ++j) {
    row[j] = row[j].plus(row[j + zeros].times(zeros % 2 == 0 ? 1 : -1));
  }
  return RouthRow::Origin::zero_pivot;
}

std::vector<RouthRow> routh_table(const UncertainRow& coefficients) {
  const std::size_t degree = coefficients.size() - 1;
  UncertainRow upper = alternate_coefficients(coefficients, 0);
  UncertainRow lower = alternate_coefficients(coefficients, 1);
  std::vector<RouthRow> table{{degree, plain_values(upper)}};
  for (std::size_t power = degree; power-- > 0;) {
    const RouthRow::Origin origin = mend_row(lower, upper, power);
    table.push_back({power, plain_values(lower), origin});
    upper = next_routh_row(upper, lower);
    std::swap(upper, lower);
  }
  return table;
}

RootCounts count_roots(const std::vector<RouthRow>& table) {
  RootCounts counts;
  // The row above the first zero row holds the roots that mirror each other about the origin.
  std::optional<std::size_t> mirrored;
  std::size_t mirrored_unstable = 0;
  for (std::size_t i = 1; i < table.size(); ++i) {
    if (!mirrored && table[i].origin == RouthRow::Origin::zero_row) mirrored = table[i - 1].power;
    if (std::signbit(table[i].entries[0]) == std::signbit(table[i - 1].entries[0])) continue;
    ++counts.unstable;
    if (mirrored) ++mirrored_unstable;
  }
  if (mirrored) counts.critical = *mirrored - std::min(*mirrored, 2 * mirrored_unstable);
  counts.stable = table[0].power - std::min(table[0].power, counts.unstable + counts.critical);
  return counts;
}

double hurwitz_minor(const Vector& coefficients, std::size_t order) {
  Matrix matrix(order, order);
  for (std::size_t i = 0; i < order; ++i) {
    for (std::size_t j = 0; j < order; ++j) {
      if (2 * j + 1 < i || 2 * j + 1 - i >= coefficients.size()) continue;
      matrix(i, j) = std::copysign(1.0, coefficients[0]) * coefficients[2 * j + 1 - i];
    }
  }
  return determinant(matrix);
}

/// The table tells which minors are zero, where a determinant would leave rounding noise.
Vector hurwitz_minors(const Vector& coefficients, const std::vector<RouthRow>& table) {
  const auto singular = std::ranges::find_if(
      table, [](const RouthRow& row) { return row.origin != RouthRow::Origin::regular; });
  const std::size_t first_zero = singular - table.begin();
  Vector minors;
  for (std::size_t order = 1; order < table.size(); ++order) {
    const bool zero = order == first_zero ||
                      (order > first_zero && singular->origin == RouthRow::Origin::zero_row);
    minors.push_back(zero ? 0 : hurwitz_minor(coefficients, order));
  }
  return minors;
}

RouthTest test_coefficients(const UncertainRow& coefficients) {
  RouthTest test{plain_values(coefficients), routh_table(coefficients)};
  test.roots = count_roots(test.table);
  test.hurwitz_minors = hurwitz_minors(test.coefficients, test.table);
  return test;
}

template <typename Number>
std::vector<Number> expand_roots(const std::vector<Number>& roots) {
  std::vector<Number> coefficients{1};
  for (const Number& root : roots) {
    coefficients.emplace_back(0);
    for (std::size_t i = coefficients.size() - 1; i > 0; --i) {
      coefficients[i] -= root * coefficients[i - 1];
    }
  }
  return coefficients;
}

}  // namespace

Polynomial Polynomial::from_coefficients(const Vector& coefficients) {
  Polynomial polynomial{coefficients, coefficients};
  for (double& error : polynomial.errors) {
    error = 8 * std::numeric_limits<double>::epsilon() * std::abs(error);
  }
  return polynomial;
}

Polynomial Polynomial::from_roots(std::span<const Complex> roots) {
  Vector sizes;
  for (const Complex& root : roots) sizes.push_back(-std::abs(root));
  Polynomial polynomial{{}, expand_roots(sizes)};
  for (double& error : polynomial.errors) error *= 1e-14;
  for (const Complex& coefficient : expand_roots<Complex>({roots.begin(), roots.end()})) {
    const bool noise =
        std::abs(coefficient.real()) <= polynomial.errors[polynomial.coefficients.size()];
    polynomial.coefficients.push_back(noise ? 0 : coefficient.real());
  }
  return polynomial;
}

std::vector<Complex> Polynomial::roots() const {
  Matrix companion(degree(), degree());
  for (std::size_t i = 0; i < degree(); ++i) {
    companion(0, i) = -coefficients[i + 1] / coefficients[0];
    if (i > 0) companion(i, i - 1) = 1;
  }
  std::vector<Complex> values = eigenvalues(companion);
  if (!all_finite(companion.values())) return values;
  std::ranges::sort(values, std::greater{},
                    [](const Complex& value) { return std::pair(value.real(), value.imag()); });
  return values;
}

RouthTest routh_test(const Polynomial& polynomial) {
  return test_coefficients(with_errors(polynomial));
}

RouthTest unit_disc_test(const Polynomial& polynomial) {
  const UncertainRow original = with_errors(polynomial);
  UncertainRow mapped(original.size(), original[0].times(0));
  for (std::size_t k = 0; k < original.size(); ++k) {
    Vector roots(polynomial.degree(), -1);  // of (z + 1)ⁿ⁻ᵏ (z − 1)ᵏ
    std::fill_n(roots.begin(), k, 1);
    const Vector factor = expand_roots(roots);
    for (std::size_t i = 0; i < mapped.size(); ++i) {
      mapped[i] = mapped[i].plus(original[k].times(factor[i]));
    }
  }
  const std::size_t at_one = std::min(leading_zeros(mapped), polynomial.degree());
  RouthTest test = test_coefficients({mapped.begin() + at_one, mapped.end()});
  test.roots.critical += at_one;
  return test;
}

}  // namespace episweep::engine
