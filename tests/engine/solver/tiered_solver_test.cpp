#include "engine/solver/tiered_solver.hpp"

#include <gtest/gtest.h>

#include <chrono>

#include "tests/engine/solver/problems.hpp"

namespace episweep::engine::problems {
namespace {

TEST(TieredSolver, IsCompiledAgainOnceAndOnlyAfterLongUse) {
  const Request request;
  const Problem problem = ode({{1, -p * x}}, 1);
  TieredSolver solver(problem, request);
  const SolverKernel* const quick = &solver.kernel();
  solver.charge(std::chrono::nanoseconds(1));
  EXPECT_EQ(&solver.kernel(), quick);

  solver.charge(std::chrono::hours(1));
  const Kernel* const optimised = solver.kernel().kernel.get();
  EXPECT_NE(optimised, quick->kernel.get());
  solver.charge(std::chrono::hours(1));
  EXPECT_EQ(solver.kernel().kernel.get(), optimised);
}

}  // namespace
}  // namespace episweep::engine::problems
