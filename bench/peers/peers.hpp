#pragma once

#include <array>
#include <cstddef>
#include <string_view>

/// The benchmark's workloads, written by hand for other libraries. Nothing here uses episweep.
namespace episweep::peers {

/// A workload's two swept parameters, in the order of its job file.
using Point = std::array<double, 2>;

/// One run of a workload, named after its job file.
struct Sweep {
  std::string_view workload;
  double tolerance;
  std::size_t count;
  const Point* points;
  double* losses;  ///< written, by point
};

// These throw std::invalid_argument for a workload that they cannot solve.
void odeint_dopri5(const Sweep& sweep);
void odeint_rkf78(const Sweep& sweep);
void odeint_rosenbrock4(const Sweep& sweep);
void cvode_adams(const Sweep& sweep);
void cvode_bdf(const Sweep& sweep);

/// Fits the boarding school from each point with NLopt's BOBYQA on rkf78.
void odeint_nlopt_fit(const Sweep& starts);

}  // namespace episweep::peers
