#pragma once

#include <cstddef>
#include <numeric>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/solver/evaluator.hpp"

// Shorthand for the small problems that the solver's tests write by hand.
namespace episweep::engine::problems {

inline const Expr t = symbols::time();
inline const Expr x = symbols::state(0);
inline const Expr y = symbols::state(1);
inline const Expr z = symbols::state(2);
inline const Expr p = symbols::parameter(0);
inline const Expr q = symbols::parameter(1);

struct Equation {
  Expr initial;
  Expr rate;
};

/// On [0, end], with the parameters p and q. The first outputs are the final states.
inline Problem ode(const std::vector<Equation>& equations, double end, SolverOptions solver = {}) {
  Problem problem{.time = TimeScale::continuous(0, end), .solver = solver};
  problem.model.parameters = {{"p", 1}, {"q", 1}};
  for (const auto& [initial, rate] : equations) {
    const Expr state = symbols::state(problem.model.states.size());
    problem.model.states.push_back({"", initial, rate});
    problem.outputs.push_back({"", Output::Kind::final_value, state});
  }
  return problem;
}

/// One point for each value of p.
inline Results solve(Problem problem, const std::vector<double>& values = {1},
                     Request request = {}) {
  request.inputs = {0};
  request.effort = true;
  Points points{Matrix(1, values.size())};
  std::ranges::copy(values, points.values.row(0).begin());
  return Evaluator(std::move(problem), std::move(request)).evaluate(points);
}

inline std::vector<std::string_view> status_names(const Results& results) {
  std::vector<std::string_view> names;
  names.reserve(results.status.size());
  for (const Status status : results.status) names.push_back(text_of(status).name);
  return names;
}

}  // namespace episweep::engine::problems
