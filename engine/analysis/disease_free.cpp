#include "engine/analysis/disease_free.hpp"

#include <algorithm>
#include <cmath>

#include "engine/model/derivative.hpp"
#include "engine/model/rewrite.hpp"

namespace episweep::engine {
namespace {

/// For each infected state, the uninfected state that its members came from.
std::vector<std::optional<std::size_t>> origins_of(const Model& model,
                                                   const AnalysisSettings& settings) {
  std::vector<std::optional<std::size_t>> origins(model.states.size());
  const auto is_infected = [&](std::size_t state) {
    return std::ranges::count(settings.infected, state) > 0;
  };
  for (const Flow& flow : settings.infections) {
    if (!flow.from || !flow.to) continue;
    if (!is_infected(*flow.from) && !origins[*flow.to]) origins[*flow.to] = flow.from;
  }
  for (bool grew = true; grew;) {
    grew = false;
    for (const Flow& flow : model.flows) {
      if (!flow.from || !flow.to || !origins[*flow.from] || origins[*flow.to]) continue;
      if (!is_infected(*flow.to)) continue;
      origins[*flow.to] = origins[*flow.from];
      grew = true;
    }
  }
  const auto entry = settings.infections.empty() ? std::nullopt : settings.infections.front().to;
  if (!entry) return origins;
  // Equations do not show who goes where.
  for (const std::size_t state : settings.infected) {
    if (!origins[state]) origins[state] = origins[*entry];
  }
  return origins;
}

Exprs disease_free_start(const Model& model, const AnalysisSettings& settings) {
  Exprs start;
  for (const State& state : model.states) start.push_back(state.initial);
  if (settings.disease_free.empty()) {
    const auto origins = origins_of(model, settings);
    for (const std::size_t state : settings.infected) {
      if (const auto origin = origins[state]) start[*origin] += start[state];
    }
  } else {
    // Compartments that are not named are empty; switches and the like keep their values.
    for (const Flow& flow : model.flows) {
      if (flow.from) start[*flow.from] = 0;
      if (flow.to) start[*flow.to] = 0;
    }
    for (const Assignment& given : settings.disease_free) start[given.state] = given.value;
  }
  for (const std::size_t state : settings.infected) start[state] = 0;
  return start;
}

Indices infection_sources(const AnalysisSettings& settings, std::size_t states) {
  Indices sources = without(all_indices(states), settings.infected);
  std::erase_if(sources, [&](std::size_t state) {
    return std::ranges::none_of(settings.infections,
                                [&](const Flow& flow) { return flow.from == state; });
  });
  return sources;
}

}  // namespace

DiseaseFreeSearch::DiseaseFreeSearch(const Problem& problem, const AnalysisSettings& settings)
    : size_(problem.model.states.size()),
      time_(problem.time.start()),
      is_given_(!settings.disease_free.empty()),
      sources_(infection_sources(settings, size_)),
      watched_(states_in(problem.model.rates())),
      moving_(without(watched_, settings.infected)),
      start_(disease_free_start(problem.model, settings)),
      rates_(rate_results(problem)) {}

/// Every state's rate, then the rates' term sizes, then the slopes that settling needs.
Exprs DiseaseFreeSearch::rate_results(const Problem& problem) {
  Rewriter without_infection = substitution([&](Symbol symbol) -> std::optional<Expr> {
    const bool stays =
        symbol.kind != SymbolKind::state || std::ranges::binary_search(moving_, symbol.index);
    return stays ? std::nullopt : std::optional<Expr>(0);
  });
  Exprs results = without_infection(continuous_time()(problem.model.rates()));
  for (const Expr& size : term_sizes(results)) results.push_back(size);
  if (is_given_) return results;
  Exprs moving_rates;
  for (const std::size_t state : moving_) moving_rates.push_back(results[state]);
  slopes_ = SparseJacobian(jacobian(moving_rates, state_symbols(moving_)), moving_.size(), results);
  return results;
}

bool DiseaseFreeSearch::rests(const Matrix& results, std::size_t point, const Vector& state) const {
  double total = 0;
  for (const std::size_t i : moving_) total += std::abs(state[i]);
  return std::ranges::all_of(watched_, [&](std::size_t i) {
    const double size = results(size_ + i, point);
    // A state that decays to nothing never has terms that cancel.
    return std::abs(results(i, point)) <= 1e-14 * size + 1e-20 * total;
  });
}

/// Implicit Euler steps that grow into Newton's: they keep every conserved sum, and are drawn to
/// the equilibrium that the dynamics are drawn to.
std::optional<Vector> DiseaseFreeSearch::settle(const Matrix& parameters, Vector state) const {
  double boldness = 0.25;
  for (int step = 0; step < 200; ++step) {
    const Matrix results = rates_({parameters, from_columns({&state, 1}), time_});
    if (rests(results, 0, state)) return state;
    const Matrix slopes = slopes_.dense(results, 0);
    Matrix rates(moving_.size(), 1);
    for (std::size_t i = 0; i < moving_.size(); ++i) rates(i, 0) = results(moving_[i], 0);
    const double speed = std::sqrt(dot(slopes.values(), slopes.values()));
    const Matrix damping = add_scaled(Matrix(slopes.rows(), slopes.rows()), -1, slopes);
    const auto change =
        left_divide(add_scaled(damping, speed / boldness, identity(moving_.size())), rates);
    if (!change) break;
    for (std::size_t i = 0; i < moving_.size(); ++i) state[moving_[i]] += (*change)(i, 0);
    boldness = std::min(4 * boldness, 1e6);
  }
  return std::nullopt;
}

double DiseaseFreeSearch::susceptible(const Vector& state) const {
  double total = sources_.empty() ? NAN : 0;
  for (const std::size_t source : sources_) total += state[source];
  return total;
}

std::vector<DiseaseFreeState> DiseaseFreeSearch::operator()(const Matrix& parameters) const {
  const Matrix starts = start_({parameters, Matrix(0, parameters.columns())});
  const Matrix results = rates_({parameters, starts, time_});
  std::vector<DiseaseFreeState> found(parameters.columns());
  for (std::size_t point = 0; point < found.size(); ++point) {
    auto& [state, is_at_rest] = found[point];
    state = starts.column(point);
    is_at_rest = rests(results, point, state);
    if (is_at_rest || is_given_) continue;
    const Vector values = parameters.column(point);
    std::optional<Vector> settled = settle(from_columns({&values, 1}), state);
    // A population that grows or dwindles for ever rests only at zero, which answers nothing.
    is_at_rest = settled && !(susceptible(*settled) <= 1e-9 * susceptible(state));
    if (!is_at_rest) continue;
    state = std::move(*settled);
    const double total = std::sqrt(dot(state, state));
    std::ranges::replace_if(
        state, [&](double value) { return std::abs(value) < 1e-14 * total; }, 0);
  }
  return found;
}

}  // namespace episweep::engine
