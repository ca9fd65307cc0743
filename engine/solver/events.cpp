#include "engine/solver/events.hpp"

namespace episweep::engine {
namespace {

constexpr double most_rounds_of_events = 100;

}  // namespace

Events::Events(Program& program, const Model& model, Dynamics* dynamics, const Instant& start,
               bool logged)
    : program_(program), model_(model), dynamics_(dynamics), firings_(program.control(0)) {
  for (const Event& event : model.events) {
    const bool conditional = event.trigger == Event::Trigger::when;
    paces_.emplace_back(program, start.t);
    was_true_.push_back(program.control(conditional ? !!start.reader()(event.expression) : 0));
    smooth_conditions_.push_back(
        conditional && dynamics != nullptr ? dynamics->smooth_condition(event.expression) : 0);
  }
  const std::size_t entries = logged ? FiringLog::capacity : 0;
  log_ = {program.array(1), program.array(entries), program.array(entries)};
}

void Events::update_switches(const Expr& t, const Variables& states) {
  if (dynamics_ == nullptr) return;
  Instant now{t, values_of(states)};
  for (const Switch& held : dynamics_->switches()) {
    now.x[held.state] = program_.frozen(now.reader()(held.value));
    states[held.state].set(now.x[held.state]);
  }
}

// Where time flows on, what counts is a condition's value just after now: `t > 5` turns true at 5.
Exprs Events::due_now(const Instant& now, const Expr& where, const Expr& right_dense) {
  Rewriter here = now.reader();
  Exprs due;
  for (std::size_t i = 0; i < model_.events.size(); ++i) {
    const Event& event = model_.events[i];
    const Expr holds = event.trigger == Event::Trigger::when
                           ? (right_dense && here(smooth_conditions_[i])) ||
                                 (!right_dense && here(event.expression))
                           : event.expression <= now.t + select(right_dense, 0, 1e-15 * abs(now.t));
    due.push_back(where && holds && !was_true_[i].get());
    was_true_[i].set(holds || (event.trigger == Event::Trigger::at && was_true_[i].get()), where);
  }
  return due;
}

void Events::fire(std::size_t event, const Expr& t, const Variables& states, const Expr& where) {
  Rewriter before = Instant{t, values_of(states)}.reader();
  for (const Assignment& assignment : model_.events[event].assignments) {
    states[assignment.state].set(before(assignment.value), where);
  }
  if (log_.times.size == 0) return;
  const Expr entry = firings_.get();
  const Expr fits = where && entry < FiringLog::capacity;
  program_.store(log_.times, entry, t, fits);
  program_.store(log_.events, entry, event, fits);
  firings_.set(entry + 1, fits);
}

Expr Events::settle(const Expr& t, const Variables& states, const Expr& where,
                    const Expr& right_dense) {
  if (model_.events.empty()) {
    update_switches(t, states);
    return 0;
  }
  const Variable unsettled = program_.control(where);
  const Variable piling_up = program_.control(0);
  program_.for_each(0, most_rounds_of_events, [&](const Expr&) {
    update_switches(t, states);
    const Exprs due = due_now({t, values_of(states)}, unsettled.get() > 0, right_dense);
    Expr any_due = 0;
    for (const Expr& is_due : due) any_due = any_due || is_due;
    unsettled.set(any_due);
    program_.leave_unless_any(any_due);
    for (std::size_t event = 0; event < due.size(); ++event) {
      fire(event, t, states, due[event]);
      if (model_.events[event].trigger == Event::Trigger::at) continue;
      piling_up.set(1, paces_[event].note(t, due[event] && right_dense));
    }
  });
  return unsettled.get() > 0 || piling_up.get() > 0;
}

Expr Events::next_breakpoint(const Instant& now) {
  Exprs times = now.reader()(dynamics_->breakpoints());
  for (const Event& event : model_.events) {
    if (event.trigger == Event::Trigger::at) times.push_back(event.expression);
  }
  Expr next = infinity;
  for (const Expr& time : times) {
    // Of equal times, one that moves with the parameters is taken, since the gradient needs it.
    const Expr preferred = equal(time, next) && !equal(program_.tangent(time), 0);
    next = select(time > now.t && (time < next || preferred), time, next);
  }
  return next;
}

FiringLog Events::finish() {
  program_.store(log_.count, 0, firings_.get());
  return log_;
}

}  // namespace episweep::engine
