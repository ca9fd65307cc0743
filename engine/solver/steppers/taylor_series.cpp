#include "engine/solver/steppers/taylor_series.hpp"

#include <algorithm>
#include <array>

#include "engine/solver/formula.hpp"

namespace episweep::engine {
namespace {

constexpr int most_terms_scaled = 6;
/// About what a CPU's cache of decoded instructions holds.
constexpr std::size_t most_series_operations_unrolled = 2500;

/// A large model is mostly linear, so a further order costs less than the steps that it saves.
constexpr std::size_t least_order_when_large = 13;

bool has_recurrence(Op op) {
  constexpr std::array known{Op::add,    Op::subtract, Op::multiply, Op::divide, Op::negate,
                             Op::select, Op::exp,      Op::sin,      Op::cos};
  return std::ranges::count(known, op) > 0;
}

/// The derivative of exp, sin or cos, but for the sign of the last.
Expr slope_of_function(const Expr& node) {
  if (node.op() == Op::exp) return node;
  return apply(node.op() == Op::sin ? Op::cos : Op::sin, node.operands()[0]);
}

}  // namespace

TaylorSeries::TaylorSeries(Dynamics& dynamics, std::size_t order)
    : dynamics_(dynamics), order_(order), rates_(regroup_products(dynamics.moving_rates())) {
  const auto is_given = [this](const Expr& node) { return node.symbol() || !moves(node); };
  // The recurrence of a sine needs the cosine's series, and the other way round.
  Exprs roots = rates_;
  for (const Expr& node : post_order(rates_, is_given)) {
    if (node.op() == Op::sin || node.op() == Op::cos) roots.push_back(slope_of_function(node));
  }
  moving_operations_ = post_order(roots, is_given);
  for (const std::size_t state : dynamics.moving()) place_of(symbols::state(state));
  for (const Expr& node : moving_operations_) add_convolution(node);
  if (is_rolled()) order_ = std::max(order_, least_order_when_large);
}

bool TaylorSeries::moves(const Expr& node) const {
  return dynamics_.motion_of(node) != Motion::steady;
}

std::size_t TaylorSeries::place_of(const Expr& node) {
  const auto [entry, is_new] = places_.emplace(node, stored_.size());
  if (is_new) stored_.push_back(node);
  return entry->second;
}

void TaylorSeries::add_convolution(const Expr& node) {
  const auto add = [&](const Expr& a, const Expr& b, bool weighted) {
    convolution_of_[node] = convolutions_.size();
    convolutions_.push_back({place_of(a), place_of(b), weighted});
  };
  const Op op = node.op();
  const Expr& a = node.operands().front();
  const Expr& b = node.operands().back();
  if (op == Op::multiply && moves(a) && moves(b)) add(a, b, false);
  if (op == Op::divide && moves(b)) add(b, node, false);
  if (op == Op::exp || op == Op::sin || op == Op::cos) add(a, slope_of_function(node), true);
}

bool TaylorSeries::is_rolled() const {
  const std::size_t each_order = moving_operations_.size() * 2 / 3 + rates_.size();
  return order_ * (each_order + convolutions_.size() * order_ / 2) >
         most_series_operations_unrolled;
}

std::optional<std::size_t> TaylorSeries::operations() const {
  for (const Expr& node : moving_operations_) {
    const bool switches_unseen = node.op() == Op::select && moves(node.operands()[0]);
    if (!has_recurrence(node.op()) || switches_unseen) return std::nullopt;
  }
  const std::size_t expansion =
      is_rolled() ? 3 * moving_operations_.size() : most_series_operations_unrolled;
  return expansion + 3 * order_ * rates_.size();
}

bool TaylorSeries::is_rational() const {
  return std::ranges::none_of(moving_operations_, [](const Expr& node) {
    return node.op() >= Op::exp || node.uses(SymbolKind::time);
  });
}

std::vector<Exprs> TaylorSeries::expand(Program& program, const Instant& now) {
  const auto store = is_rolled() ? make_rolled_store(program, stored_.size(), order_)
                                 : make_unrolled_store(stored_.size(), order_);
  at_start_ = now.reader();
  extend_states(program, *store, 0);
  // The loop over the orders would otherwise compute these again in each turn.
  for (const Expr& node : stored_) program.bind(at_start_(node));
  store->for_orders(order_, [&](const Expr& k) {
    const Exprs inner_sums = store->inner_sums(convolutions_, k);
    newest_ = {{symbols::time(), equal(k, 1)}};
    for (std::size_t i = 0; i < rates_.size(); ++i) newest_[stored_[i]] = store->get(i, k);
    for (const Expr& node : moving_operations_) newest_[node] = recurrence(node, k, inner_sums);
    for (std::size_t i = rates_.size(); i < stored_.size(); ++i) {
      store->set(i, k, coefficient(stored_[i], k));
    }
    extend_states(program, *store, k);
  });

  std::vector<Exprs> powers(order_);
  for (std::size_t k = 0; k < order_; ++k) {
    for (std::size_t i = 0; i < rates_.size(); ++i) powers[k].push_back(store->get(i, k + 1));
  }
  return powers;
}

void TaylorSeries::extend_states(Program& program, SeriesStore& store, const Expr& k) {
  const Expr factor = 1 / (k + 1);
  for (std::size_t i = 0; i < rates_.size(); ++i) {
    const Expr next = k.constant() ? scaled_coefficient(rates_[i], k, factor, most_terms_scaled)
                                   : factor * coefficient(rates_[i], k);
    store.set(i, k + 1, program.bind(next));
  }
}

Expr TaylorSeries::coefficient(const Expr& node, const Expr& k) {
  if (k.is(0)) return at_start_(node);
  const auto found = newest_.find(node);
  return found == newest_.end() ? 0 : found->second;
}

// The factor joins each term's parameters, which are multiplied out once a point, not once a step.
Expr TaylorSeries::scaled_coefficient(const Expr& node, const Expr& k, const Expr& factor,
                                      int terms) {
  const auto term = [&](std::size_t i) {
    return scaled_coefficient(node.operands()[i], k, factor, terms - 1);
  };
  if (moves(node) && terms > 0) {
    if (node.op() == Op::negate) return -term(0);
    if (node.op() == Op::add) return term(0) + term(1);
    if (node.op() == Op::subtract) return term(0) - term(1);
  }
  const ScaledTerm scaled = split_factor({factor, node});
  return scaled.factor * coefficient(scaled.rest, k);
}

Expr TaylorSeries::recurrence(const Expr& node, const Expr& k, const Exprs& inner_sums) {
  const Expr& a = node.operands().front();
  const Expr& b = node.operands().back();
  const Expr a_k = coefficient(a, k);
  const Expr b_k = coefficient(b, k);
  const auto convolution = convolution_of_.find(node);
  const Expr inner = convolution == convolution_of_.end() ? 0 : inner_sums[convolution->second];
  const auto chained = [&] { return inner * (1 / k) + at_start_(slope_of_function(node)) * a_k; };
  switch (node.op()) {
    case Op::negate: return -a_k;
    case Op::multiply: return inner + at_start_(a) * b_k + at_start_(b) * a_k;
    case Op::divide: return (a_k - inner - at_start_(node) * b_k) * (1 / at_start_(b));
    case Op::select: return select(at_start_(a), coefficient(node.operands()[1], k), b_k);
    case Op::exp:
    case Op::sin: return chained();
    case Op::cos: return -chained();
    default: return apply(node.op(), a_k, b_k);
  }
}

}  // namespace episweep::engine
