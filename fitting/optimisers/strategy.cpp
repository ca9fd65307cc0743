#include "fitting/optimisers/strategy.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "fitting/optimisers/levenberg_marquardt.hpp"
#include "fitting/optimisers/nlopt_methods.hpp"

namespace episweep::fitting {
namespace {

/// How closely a fit looks: for a polish, or for one start of many.
struct Care {
  double step;  ///< a share of the parameters' reach
  double gain;  ///< a share of the objective
  int rounds;
  std::size_t evaluations;  ///< for each parameter
};
constexpr Care full_care{1e-11, 1e-12, 30, 4000};
constexpr Care some_care{1e-6, 1e-6, 3, 400};

constexpr std::size_t damped_evaluations_each = 100;
constexpr std::size_t global_evaluations_each = 2000;

bool gained(const Score& before, const Score& after, double share) {
  if (after.violation != before.violation) return after.violation < (1 - share) * before.violation;
  return after.objective < before.objective - share * std::abs(before.objective);
}

/// NLopt's methods end early on a kink, a collapsed simplex or a failed line search, and a fresh
/// start from the best point mends all three.
Outcome run_until_no_gain(Probe& probe, Method method, const Care& care) {
  probe.allow(care.evaluations * (probe.size() + 1));
  for (int round = 0; round < care.rounds; ++round) {
    const Score before = probe.best().score;
    run_nlopt(probe, {method, care.step, round % 2 == 0 ? 0.1 : 0.003});
    if (probe.exhausted()) return Outcome::out_of_evaluations;
    if (round > 0 && !gained(before, probe.best().score, care.gain)) break;
  }
  return Outcome::converged;
}

Outcome run_damped(Probe& probe, const std::vector<double>& start, bool polish) {
  const std::size_t evaluations = damped_evaluations_each * (probe.size() + 1);
  probe.allow(evaluations);
  const Outcome first = levenberg_marquardt(probe, start, Damping::by_effect);
  if (!polish || !is_smooth_fit(probe.problem())) return first;
  if (first == Outcome::converged) {
    take_last_step(probe);
    return first;
  }

  probe.allow(10 * evaluations);
  levenberg_marquardt(probe, start, Damping::by_size);
  probe.allow(10 * evaluations);
  return levenberg_marquardt(probe, probe.best_coordinates(), Damping::by_effect);
}

Outcome run_automatic(Probe& probe, bool polish) {
  const FitProblem& problem = probe.problem();
  const Care& care = polish ? full_care : some_care;
  if (method_for(problem) == Method::slsqp) {
    run_until_no_gain(probe, Method::slsqp, care);
    if (!problem.constraints.empty()) run_until_no_gain(probe, Method::cobyla, some_care);
  } else {
    const Outcome outcome = run_damped(probe, probe.best_coordinates(), polish);
    if (is_smooth_fit(problem) && (outcome == Outcome::converged || !polish)) return outcome;
  }
  // Kinks, jumps and plateaus defeat any method that trusts slopes.
  return run_until_no_gain(probe, Method::nelder_mead, care);
}

Outcome run_method(Probe& probe, const LocalOptions& options, std::uint64_t seed) {
  if (options.method == Method::automatic) return run_automatic(probe, options.polish);
  if (options.method == Method::levenberg_marquardt) return run_damped(probe, probe.start(), true);
  if (!is_global(options.method)) return run_until_no_gain(probe, options.method, full_care);

  // A global method has no end of its own, and is slow to find the last digits.
  probe.allow(options.max_evaluations > 0 ? options.max_evaluations * 9 / 10
                                          : global_evaluations_each * probe.size());
  run_nlopt(probe, {.method = options.method, .tolerance = 1e-4, .seed = seed});
  return run_automatic(probe, true);
}

/// Moves parameters that have all but reached a bound onto it, where that costs nothing.
void settle_on_bounds(Probe& probe) {
  constexpr double near = 1e-6;
  constexpr double solver_noise = 1e-9;
  for (std::size_t i = 0; i < probe.size(); ++i) {
    const engine::Range& bounds = probe.axis(i).bounds();
    std::vector<double> x = probe.best_coordinates();
    const double bound = x[i] - bounds.lower < bounds.upper - x[i] ? bounds.lower : bounds.upper;
    if (x[i] == bound || std::abs(x[i] - bound) > near * probe.axis(i).reach_at(x[i])) continue;
    x[i] = bound;
    const Score before = probe.best().score;
    const Score after = probe.visit(x, Trial::Wants::value);
    if (!after.failed() && !gained(after, before, solver_noise)) probe.prefer_last();
  }
}

}  // namespace

Method method_for(const FitProblem& problem) {
  return problem.goal || !problem.constraints.empty() ? Method::slsqp : Method::levenberg_marquardt;
}

bool is_smooth_fit(const FitProblem& problem) {
  return method_for(problem) == Method::levenberg_marquardt &&
         std::ranges::count(problem.observations, Loss::absolute, &Observation::loss) == 0;
}

Optimum minimise(Probe& probe, const LocalOptions& options, std::uint64_t seed) {
  if (options.max_evaluations > 0) probe.limit(options.max_evaluations);
  Outcome outcome = Outcome::converged;
  if (probe.size() == 0) {
    probe.visit({}, Trial::Wants::value);
  } else {
    outcome = run_method(probe, options, seed);
    if (!probe.spent() && !probe.best().score.failed()) settle_on_bounds(probe);
  }
  Optimum optimum = probe.best();
  optimum.outcome = outcome;
  if (optimum.score.violation > 0) optimum.outcome = Outcome::infeasible;
  if (optimum.score.failed()) optimum.outcome = Outcome::failed;
  return optimum;
}

}  // namespace episweep::fitting
