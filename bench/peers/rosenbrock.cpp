#include <algorithm>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <cstddef>
#include <optional>
#include <utility>

#include "bench/peers/models.hpp"
#include "bench/peers/peers.hpp"

namespace episweep::peers {
namespace {

/// Odeint's stiff stepper, which works on uBLAS types only. The model must be autonomous.
template <class Model>
class Rosenbrock4 {
  using State = typename Model::State;
  using Stepper = boost::numeric::odeint::rosenbrock4<double>;
  using Dense = boost::numeric::odeint::result_of::make_dense_output<Stepper>::type;
  using Vector = Stepper::state_type;
  static constexpr std::size_t size = std::tuple_size_v<State>;

 public:
  Rosenbrock4(double rtol, double atol) : fresh_(make_dense_output(atol, rtol, Stepper())) {}

  void start(const Model& model, const State& state, double time) {
    model_ = model;
    std::copy(state.begin(), state.end(), scratch_.begin());
    stepper_.emplace(fresh_);  // the controller remembers its last step
    stepper_->initialize(scratch_, time, 1e-4);
  }

  State at(double time) {
    const auto rates = [&](const Vector& x, Vector& rate, double t) {
      State values;
      model_(to_state(x), values, t);
      std::copy(values.begin(), values.end(), rate.begin());
    };
    const auto jacobian = [&](const Vector& x, Stepper::matrix_type& by_state, double,
                              Vector& by_time) {
      const auto rows = model_.jacobian(to_state(x));
      for (std::size_t i = 0; i < size; ++i) {
        for (std::size_t j = 0; j < size; ++j) by_state(i, j) = rows[i][j];
      }
      by_time.clear();
    };
    while (stepper_->current_time() < time) stepper_->do_step(std::pair(rates, jacobian));
    stepper_->calc_state(time, scratch_);
    return to_state(scratch_);
  }

 private:
  static State to_state(const Vector& x) {
    State state;
    std::copy_n(x.begin(), size, state.begin());
    return state;
  }

  Dense fresh_;
  std::optional<Dense> stepper_;
  Vector scratch_ = Vector(size);
  Model model_{};
};

}  // namespace

void odeint_rosenbrock4(const Sweep& sweep) { run_one_of<Rosenbrock4, Robertson>(sweep); }

}  // namespace episweep::peers
