#include "engine/analysis/region.hpp"

#include <algorithm>
#include <cmath>

#include "engine/analysis/state_function.hpp"
#include "engine/model/derivative.hpp"
#include "engine/model/rewrite.hpp"

namespace episweep::engine {
namespace {

void add_constraints(const Expr& condition, std::vector<Constraint>& constraints) {
  using enum Constraint::Kind;
  const std::span<const Expr> sides = condition.operands();
  switch (condition.op()) {
    case Op::logical_and:
      for (const Expr& side : sides) add_constraints(side, constraints);
      break;
    case Op::less: constraints.push_back({positive, sides[1] - sides[0]}); break;
    case Op::less_equal: constraints.push_back({non_negative, sides[1] - sides[0]}); break;
    case Op::equal: constraints.push_back({zero, sides[1] - sides[0]}); break;
    default: constraints.push_back({non_negative, select(condition, 1, -1)});
  }
}

/// A step has a constant derivative too, so the operations are looked at as well.
bool is_linear_in_states(const Constraint& constraint) {
  const Exprs nodes = post_order(Exprs{constraint.margin},
                                 [](const Expr& node) { return !node.uses(SymbolKind::state); });
  const auto is_arithmetic = [](const Expr& node) { return node.op() <= Op::negate; };
  return std::ranges::all_of(nodes, is_arithmetic) &&
         !any_uses(constraint.gradient, SymbolKind::state);
}

void tighten(Box& box, const AffineForm& form) {
  for (std::size_t i = 0; i < box.size(); ++i) {
    if (form.weights[i] == 0) continue;
    double most_of_rest = form.offset;
    for (std::size_t j = 0; j < box.size(); ++j) {
      if (j == i || form.weights[j] == 0) continue;
      most_of_rest += form.weights[j] * (form.weights[j] > 0 ? box[j].upper : box[j].lower);
    }
    const double bound = 0 - most_of_rest / form.weights[i];
    if (form.weights[i] > 0) {
      box[i].lower = std::max(box[i].lower, bound);
    } else {
      box[i].upper = std::min(box[i].upper, bound);
    }
  }
}

}  // namespace

std::vector<Constraint> constraints_of(const std::optional<Exprs>& conditions, std::size_t states) {
  const Exprs symbols = state_symbols(all_indices(states));
  std::vector<Constraint> constraints;
  if (conditions) {
    for (const Expr& condition : *conditions) add_constraints(condition, constraints);
  } else {
    for (const Expr& state : symbols) add_constraints(state >= 0, constraints);
  }
  for (Constraint& constraint : constraints) {
    constraint.gradient = jacobian(Exprs{constraint.margin}, symbols)[0];
    constraint.is_linear = is_linear_in_states(constraint);
  }
  return constraints;
}

AffineForm AffineForm::negated() const {
  return {add_scaled(Vector(weights.size()), -1, weights), -offset};
}

Box enclosing_box(const std::vector<AffineForm>& forms, std::size_t states) {
  Box box(states, {-INFINITY, INFINITY});
  // One state's bound gives another's, as in S + I <= N and N <= 5000.
  for (int pass = 0; pass < 4; ++pass) {
    for (const AffineForm& form : forms) tighten(box, form);
  }
  return box;
}

Vector draw_from(const Box& box, const Vector& scale, RandomStream& random) {
  const double reach = random.uniform() < 0.6 ? 2 : std::pow(10, 10 * random.uniform() - 1);
  // Where the states share out a total, only small draws of all of them stay within it.
  const double share = random.uniform() < 0.25 ? 2.0 / (box.size() + 1) : 1;
  const double rare_odds = random.uniform() < 0.5 ? 0 : 0.5;
  Vector point;
  for (std::size_t i = 0; i < box.size(); ++i) {
    const auto [lower, upper] = box[i];
    const double uniform = random.uniform();
    const double part = share * (random.uniform() < rare_odds ? std::pow(1e-6, uniform) : uniform);
    const double distance =
        part * (std::isfinite(upper - lower) ? upper - lower : reach * scale[i]);
    if (std::isfinite(lower)) {
      point.push_back(lower + distance);
    } else if (std::isfinite(upper)) {
      point.push_back(upper - distance);
    } else {
      point.push_back(random.uniform() < 0.5 ? distance : -distance);
    }
  }
  return point;
}

}  // namespace episweep::engine
