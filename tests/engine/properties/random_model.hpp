#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "engine/solver/problem.hpp"

namespace episweep::engine::properties {

// With these, one formula serves both the solver (on Expr) and the oracle (on double).
using std::abs, std::cos, std::exp, std::floor, std::log, std::max, std::min, std::pow, std::sin,
    std::sqrt;
inline double select(bool condition, double a, double b) { return condition ? a : b; }

/// Where a rate is evaluated.
template <class T>
struct Place {
  T t;
  std::vector<T> x;
  std::vector<T> next;
  std::vector<T> p;
};

/// Moves `size` times a factor of its source in unit time.
struct RandomFlow {
  enum class Factor {
    constant,
    mass_action,
    saturating,
    seasonal,
    decaying,
    power,
    logarithm,
    root,
    implicit,
    kinked,
    distance,
    pulse,
    staircase,
    switched,
  };
  static constexpr std::size_t factors = 14;

  Factor factor;
  std::size_t from, to, other, parameter;
  double size;

  template <class T>
  T rate(const Place<T>& at) const {
    return size * at.x[from] * factor_at(at);
  }

  template <class T>
  T factor_at(const Place<T>& at) const {
    const T& t = at.t;
    const T& x = at.x[other];
    const T& p = at.p[parameter];
    switch (factor) {
      case Factor::constant: return p;
      case Factor::mass_action: return p * x;
      case Factor::saturating: return 2.0 * x / (p + x);
      case Factor::seasonal: return 1.0 + 0.5 * sin(2.0 * t + p) * cos(p * t);
      case Factor::decaying: return 2.0 * exp(-p * x);
      case Factor::power: return pow(x + 0.1, p);
      case Factor::logarithm: return log(1.0 + p * x);
      case Factor::root: return sqrt(x * x + p);
      case Factor::implicit: return p * at.next[other] / (0.5 + at.next[from]);
      case Factor::kinked: return 2.0 * min(x, max(0.5 * p, 0.07 * t));
      case Factor::distance: return 2.0 * abs(x - 0.5 * p);
      case Factor::pulse: return select(t >= 4.0 * p && t < 4.0 * p + 0.3, T(3), T(0.2));
      case Factor::staircase: return 0.3 * floor(t / (3.0 * p));
      case Factor::switched: return select(x > 0.5 * p, T(1.5), T(0.5));
    }
    return p;
  }
};

/// Moves a share of one state to another, at a time or when a state passes a level.
struct RandomEvent {
  bool timed;
  std::size_t from, to, watched, parameter;
  double level;
  double side;  ///< 1 to fire above the level, -1 below

  template <class T>
  T time(const std::vector<T>& p) const {
    return 5.0 * p[parameter];
  }
  template <class T>
  auto holds(const Place<T>& at) const {
    return side * (at.x[watched] - level - 0.02 * at.p[parameter]) > 0.0;
  }
  template <class T>
  T moved(const Place<T>& at) const {
    return 0.2 * at.p[parameter] * at.x[from];
  }
};

/// A closed compartment model on a random time scale, read in every way that the solver offers.
/// Each parameter lies in [0.5, 1.5].
struct RandomModel {
  static constexpr std::size_t parameters = 3;
  /// The ends of all pieces and windows are multiples of it.
  static constexpr double tick = 0.125;

  explicit RandomModel(std::uint64_t seed);

  std::vector<double> sizes;  ///< by state
  std::vector<RandomFlow> flows;
  std::vector<RandomEvent> events;
  TimeScale time;
  std::vector<Window> values, totals, maxima;

  template <class T>
  std::vector<T> initial(const std::vector<T>& p) const {
    std::vector<T> x(sizes.begin(), sizes.end());
    x[0] = x[0] * p[0];
    return x;
  }
  template <class T>
  static T value_of(const Place<T>& at) {
    return at.x[0] * at.x[1] + 0.1 * at.p[1];
  }
  /// Maxima are of this state, and totals of the first flow.
  static constexpr std::size_t peaking = 1;
  static constexpr double datum = 0.25;

  /// Its series are the values, totals and maxima, with squared losses against `datum`. Its
  /// outputs are the final states, then the total and the maximum of the whole run.
  Problem problem(const SolverOptions& solver) const;
};

}  // namespace episweep::engine::properties
