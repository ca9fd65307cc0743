#include <nlopt.h>

#include <cstddef>
#include <memory>

#include "bench/peers/peers.hpp"

namespace episweep::peers {
namespace {

double fit_objective(unsigned, const double* x, double*, void* starts) {
  const Sweep& fit = *static_cast<const Sweep*>(starts);
  const Point point{x[0], x[1]};
  double loss = 0;
  odeint_rkf78({fit.workload, fit.tolerance, 1, &point, &loss});
  return loss;
}

}  // namespace

void odeint_nlopt_fit(const Sweep& starts) {
  constexpr Point lower{1, 0.2};
  constexpr Point upper{3, 0.8};
  Sweep context = starts;
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimiser(
      nlopt_create(NLOPT_LN_BOBYQA, 2), nlopt_destroy);
  nlopt_set_lower_bounds(optimiser.get(), lower.data());
  nlopt_set_upper_bounds(optimiser.get(), upper.data());
  nlopt_set_min_objective(optimiser.get(), fit_objective, &context);
  nlopt_set_xtol_rel(optimiser.get(), 1e-5);
  nlopt_set_maxeval(optimiser.get(), 2000);
  for (std::size_t i = 0; i < starts.count; ++i) {
    Point point = starts.points[i];
    nlopt_optimize(optimiser.get(), point.data(), &starts.losses[i]);
  }
}

}  // namespace episweep::peers
