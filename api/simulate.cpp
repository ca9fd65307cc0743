#include "api/boundary.hpp"
#include "io/simulation/simulation.hpp"

namespace episweep {

Simulation simulate(const Job& job) {
  const io::Simulation run =
      with_public_errors([&] { return io::simulate(ungrouped(job, "simulate")); });
  Simulation simulation{
      .status = std::string(engine::text_of(run.status).name), .time = run.times, .loss = run.loss};
  for (const auto& [name, values] : run.states) simulation.states[name] = values;
  for (const auto& [name, values] : run.scalars) simulation.outputs[name] = values;
  for (const auto& [name, values] : run.series) simulation.outputs[name] = values;
  return simulation;
}

}  // namespace episweep
