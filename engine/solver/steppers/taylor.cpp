// Taylor's method, with the order and the step size chosen as in À. Jorba and M. Zou, Experimental
// Mathematics 14 (2005). The step is known before it is taken, and the series is its interpolant.

#include <algorithm>
#include <cmath>

#include "engine/solver/steppers/stages.hpp"
#include "engine/solver/steppers/step_control.hpp"
#include "engine/solver/steppers/taylor_series.hpp"

namespace episweep::engine {
namespace {

std::size_t taylor_order(double rtol) {
  return static_cast<std::size_t>(std::clamp(std::ceil(1 - std::log(rtol) / 2), 5.0, 20.0));
}

class Taylor final : public Stepper {
 public:
  Taylor(Program& program, Dynamics& dynamics, const SolverOptions& options, TaylorSeries series)
      : program_(program),
        options_(options),
        order_(series.order()),
        moving_(dynamics),
        series_(std::move(series)),
        rates_(dynamics.moving_rates()),
        longest_(program.control(infinity)),
        trusted_(program.control(0)) {}

  std::string name() const override { return "taylor " + std::to_string(order_); }
  double stiffness_threshold() const override { return 0.17 * static_cast<double>(order_); }

  void restart(const Instant&, const Expr& where) override { trusted_.set(0, where); }

  Step attempt(const Instant& now, const Expr& room, const Expr& where) override {
    const std::vector<Exprs> powers = series_.expand(program_, now);
    const Exprs start = moving_.watched(moving_.of(now.x));
    const ErrorNorm norm(program_, options_.atol, options_.rtol, start, start);
    // Two terms, since every other one vanishes where the solution is odd or even.
    Expr size = longest_.get();
    for (const std::size_t k : {order_ - 1, order_}) {
      const Expr error = norm.sum(moving_.watched(powers[k - 1]));
      size = min(size, rough_power(error, -1.0 / static_cast<double>(k)));
    }
    size = program_.bind(select(size < room, size, room));

    Exprs change(moving_.size(), 0);
    for (std::size_t i = 0; i < change.size(); ++i) {
      for (std::size_t k = order_; k-- > 0;) change[i] = (powers[k][i] + change[i]) * size;
    }
    const Expr accepted = check(now, powers, size, change, where);
    return moving_.complete({.size = size, .accepted = accepted}, change, powers);
  }

 private:
  // The last terms can be small and later ones large: ahead of a pulse, or where many derivatives
  // vanish. So the step's end must satisfy the equations. Rational rates spring no surprise while
  // the step size holds steady, and are spared the check.
  Expr check(const Instant& now, const std::vector<Exprs>& powers, const Expr& size,
             const Exprs& change, const Expr& where) {
    const Expr doubtful = where && (!Expr(series_.is_rational()) || size > trusted_.get());
    const Variable accepted = program_.control(1);
    longest_.set(infinity, where);
    program_.if_any(doubtful, [&] {
      const Expr wrong = doubtful && !(defect(now, powers, size, change) <= 10);
      accepted.set(0, wrong);
      longest_.set(0.25 * size, wrong);
    });
    Expr passed = accepted.get() > 0;
    trusted_.set(4 * size, where && passed);
    return passed;
  }

  /// The error that the misfit between slope and rates at the step's end implies.
  Expr defect(const Instant& now, const std::vector<Exprs>& powers, const Expr& size,
              const Exprs& change) {
    const Instant end = moving_.advanced(now, size, 1, change);
    Exprs errors = rates_(program_, end.reader());
    for (std::size_t i = 0; i < errors.size(); ++i) {
      Expr slope = 0;
      for (std::size_t k = order_; k-- > 0;) slope = (k + 1) * powers[k][i] + slope * size;
      errors[i] = (errors[i] - slope) * (size * (1 / (order_ + 1.0)));
    }
    Expr rounding = 0;
    for (const Expr& each : moving_.watched(change)) rounding += 1e-16 * abs(each);
    return ErrorNorm(program_, options_.atol + rounding, std::max(options_.rtol, 1e-13),
                     moving_.watched(moving_.of(now.x)), moving_.watched(moving_.of(end.x)))
        .sum(moving_.watched(errors));
  }

  Program& program_;
  SolverOptions options_;
  std::size_t order_;
  MovingStates moving_;
  TaylorSeries series_;
  Formula rates_;
  Variable longest_;  // finite after a rejection
  Variable trusted_;  // steps up to this size need no check
};

}  // namespace

std::unique_ptr<Stepper> make_taylor(Program& program, Dynamics& dynamics,
                                     const SolverOptions& options, std::size_t most_operations) {
  TaylorSeries series(dynamics, taylor_order(options.rtol));
  const std::optional<std::size_t> operations = series.operations();
  if (!operations || *operations > most_operations) return nullptr;
  return std::make_unique<Taylor>(program, dynamics, options, std::move(series));
}

}  // namespace episweep::engine
