#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>

#include "bench/peers/models.hpp"
#include "bench/peers/peers.hpp"

namespace episweep::peers {
namespace {

namespace odeint = boost::numeric::odeint;

constexpr double first_step = 0.5;

/// Where a state, given as a function of time within one step, crosses a level.
template <class StateAt>
auto locate(const StateAt& state_at, std::size_t index, double level, double from, double to,
            double tolerance) {
  std::uintmax_t iterations = 50;
  const auto [before, after] = boost::math::tools::toms748_solve(
      [&](double t) { return state_at(t)[index] - level; }, from, to,
      [&](double a, double b) { return b - a <= tolerance; }, iterations);
  const double time = (before + after) / 2;
  return Crossing<decltype(state_at(time))>{time, state_at(time)};
}

/// Steps freely, and reads the observations from the dense output.
template <class Model>
class Dopri5 {
  using State = typename Model::State;
  using Stepper = odeint::runge_kutta_dopri5<State>;

 public:
  Dopri5(double rtol, double atol)
      : stepper_(odeint::make_dense_output(atol, rtol, Stepper())), rtol_(rtol) {}

  void start(const Model& model, const State& state, double time) {
    model_ = model;
    stepper_.initialize(state, time, first_step);
  }

  State at(double time) {
    while (stepper_.current_time() < time) stepper_.do_step(std::cref(model_));
    State state;
    stepper_.calc_state(time, state);
    return state;
  }

  Crossing<State> until(std::size_t index, double level, double limit) {
    const bool below = stepper_.current_state()[index] < level;
    while ((stepper_.current_state()[index] < level) == below) {
      if (stepper_.current_time() >= limit) return {limit, at(limit)};
      stepper_.do_step(std::cref(model_));
    }
    return locate([&](double t) { return at(t); }, index, level, stepper_.previous_time(),
                  stepper_.current_time(), rtol_);
  }

 private:
  typename odeint::result_of::make_dense_output<Stepper>::type stepper_;
  double rtol_;
  Model model_{};
};

/// Has no dense output, so it cuts a step short at each observation.
template <class Model>
class Rkf78 {
  using State = typename Model::State;
  using Stepper = odeint::runge_kutta_fehlberg78<State>;

 public:
  Rkf78(double rtol, double atol)
      : stepper_(odeint::make_controlled(atol, rtol, Stepper())), rtol_(rtol) {}

  void start(const Model& model, const State& state, double time) {
    model_ = model;
    now_ = {time, state};
    step_ = 2 * first_step;
  }

  const State& at(double time) {
    while (now_.time < time) step_towards(time);
    return now_.state;
  }

  Crossing<State> until(std::size_t index, double level, double limit) {
    const bool below = now_.state[index] < level;
    Crossing<State> before = now_;
    while ((now_.state[index] < level) == below) {
      if (now_.time >= limit) return now_;
      before = now_;
      step_towards(limit);
    }
    const auto state_at = [&](double t) {
      State state = before.state;
      stepper_.stepper().do_step(std::cref(model_), state, before.time, t - before.time);
      return state;
    };
    return locate(state_at, index, level, before.time, now_.time, rtol_);
  }

 private:
  void step_towards(double time) {
    const bool last = step_ >= time - now_.time;
    double step = last ? time - now_.time : step_;
    const bool taken =
        stepper_.try_step(std::cref(model_), now_.state, now_.time, step) == odeint::success;
    if (taken && last) now_.time = time;
    step_ = taken && last ? std::max(step_, step) : step;
  }

  typename odeint::result_of::make_controlled<Stepper>::type stepper_;
  double rtol_;
  Model model_{};
  Crossing<State> now_{};
  double step_ = 0;
};

}  // namespace

void odeint_dopri5(const Sweep& sweep) { run_non_stiff<Dopri5>(sweep); }
void odeint_rkf78(const Sweep& sweep) { run_non_stiff<Rkf78>(sweep); }

}  // namespace episweep::peers
