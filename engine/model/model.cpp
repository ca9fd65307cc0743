#include "engine/model/model.hpp"

namespace episweep::engine {

Exprs Model::rates() const {
  Exprs rates;
  rates.reserve(states.size());
  for (const State& state : states) rates.push_back(state.equation);
  for (const Flow& flow : flows) {
    if (flow.from) rates[*flow.from] -= flow.rate;
    if (flow.to) rates[*flow.to] += flow.rate;
  }
  return rates;
}

std::vector<std::size_t> Model::free_parameters() const {
  std::vector<std::size_t> indices;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    if (parameters[i].range) indices.push_back(i);
  }
  return indices;
}

}  // namespace episweep::engine
