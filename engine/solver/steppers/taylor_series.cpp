#include "engine/solver/steppers/taylor_series.hpp"

#include <algorithm>

#include "engine/solver/formula.hpp"

namespace episweep::engine {

TaylorSeries::TaylorSeries(Dynamics& dynamics)
    : dynamics_(dynamics), rates_(regroup_products(dynamics.moving_rates())) {
  const auto is_given = [this](const Expr& node) { return node.symbol() || !moves(node); };
  // The recurrence of a sine needs the cosine's series, and the other way round.
  Exprs roots = rates_;
  for (const Expr& node : post_order(rates_, is_given)) {
    if (node.op() == Op::sin) roots.push_back(cos(node.operands()[0]));
    if (node.op() == Op::cos) roots.push_back(sin(node.operands()[0]));
  }
  moving_operations_ = post_order(roots, is_given);
}

bool TaylorSeries::moves(const Expr& node) const {
  return dynamics_.motion_of(node) != Motion::steady;
}

std::optional<std::size_t> TaylorSeries::operations(std::size_t order) const {
  const std::size_t convolution = order * (order + 1) / 2;
  std::size_t count = 2 * order * rates_.size();
  for (const Expr& node : moving_operations_) {
    const bool first_moves = moves(node.operands().front());
    const bool last_moves = moves(node.operands().back());
    // clang-format off
    switch (node.op()) {
      case Op::negate: break;
      case Op::add: case Op::subtract: count += order; break;
      case Op::multiply: count += first_moves && last_moves ? convolution : order / 2; break;
      case Op::divide: count += last_moves ? convolution : order; break;
      case Op::exp: case Op::sin: case Op::cos: count += convolution; break;
      case Op::select:
        if (first_moves) return std::nullopt;
        count += order;
        break;
      default: return std::nullopt;
    }
    // clang-format on
  }
  return count;
}

bool TaylorSeries::is_rational() const {
  return std::ranges::none_of(moving_operations_, [](const Expr& node) {
    return node.op() >= Op::exp || node.uses(SymbolKind::time);
  });
}

std::vector<Exprs> TaylorSeries::expand(Program& program, const Instant& now, std::size_t order) {
  at_start_ = now.reader();
  series_.clear();
  series_[symbols::time()] = {1};
  std::vector<Exprs> powers(order);
  for (std::size_t k = 0; k < order; ++k) {
    for (const Expr& node : k == 0 ? Exprs() : moving_operations_) {
      const Expr next = next_coefficient(node, k);
      series_[node].push_back(next);
    }
    for (const Expr& rate : rates_) {
      powers[k].push_back(program.bind(coefficient(rate, k) * (1 / (k + 1.0))));
    }
    for (std::size_t i = 0; i < rates_.size(); ++i) {
      series_[symbols::state(dynamics_.moving()[i])].push_back(powers[k][i]);
    }
  }
  return powers;
}

Expr TaylorSeries::coefficient(const Expr& node, std::size_t k) {
  if (k == 0) return at_start_(node);
  const auto found = series_.find(node);
  return found == series_.end() || k > found->second.size() ? 0 : found->second[k - 1];
}

Expr TaylorSeries::next_coefficient(const Expr& node, std::size_t k) {
  const Expr& a = node.operands().front();
  const Expr& b = node.operands().back();
  switch (node.op()) {
    case Op::negate: return -coefficient(a, k);
    case Op::multiply: return product(a, b, k);
    case Op::divide: return quotient(node, k);
    case Op::select:
      return select(at_start_(a), coefficient(node.operands()[1], k), coefficient(b, k));
    case Op::exp: return chained(a, node, k);
    case Op::sin: return chained(a, cos(a), k);
    case Op::cos: return -chained(a, sin(a), k);
    default: return apply(node.op(), coefficient(a, k), coefficient(b, k));
  }
}

// The newest coefficients come last, so that the CPU can sum the rest while it waits for them.
Expr TaylorSeries::product(const Expr& a, const Expr& b, std::size_t k) {
  if (!moves(a)) return at_start_(a) * coefficient(b, k);
  if (!moves(b)) return at_start_(b) * coefficient(a, k);
  const auto term = [&](std::size_t j) { return coefficient(a, j) * coefficient(b, k - j); };
  const Expr middle = k % 2 == 0 ? term(k / 2) : 0;
  Expr sum = a == b ? 0 : middle;
  for (std::size_t j = (k + 1) / 2; j-- > 0;) {
    sum += term(j);
    if (a != b) sum += term(k - j);
  }
  return a == b ? middle + 2 * sum : sum;
}

Expr TaylorSeries::quotient(const Expr& node, std::size_t k) {
  const Expr& divisor = node.operands()[1];
  Expr known = 0;
  for (std::size_t j = 1; j <= k; ++j) known += coefficient(divisor, j) * coefficient(node, k - j);
  return (coefficient(node.operands()[0], k) - known) * (1 / at_start_(divisor));
}

// For f(argument), whose derivative is slope × argument'.
Expr TaylorSeries::chained(const Expr& argument, const Expr& slope, std::size_t k) {
  Expr sum = 0;
  for (std::size_t j = 1; j <= k; ++j) {
    sum += j * coefficient(argument, j) * coefficient(slope, k - j);
  }
  return sum * (1.0 / static_cast<double>(k));
}

}  // namespace episweep::engine
