#pragma once

#include <atomic>
#include <chrono>
#include <optional>

#include "engine/solver/solver_kernel.hpp"

namespace episweep::engine {

/// From this many expected points on, a kernel is optimised at once.
inline constexpr double fewest_points_optimised = 5000;

/// A kernel that is compiled quickly at first, and optimised once it has run long enough to repay
/// that. Both give the same bits. Any number of threads may use it.
class TieredSolver {
 public:
  using Clock = std::chrono::steady_clock;

  /// Both arguments must outlive it.
  TieredSolver(const Problem& problem, const Request& request);

  /// The best so far. It lives as long as this does.
  const SolverKernel& kernel() const { return *best_; }
  /// Notes time spent in the kernel, and may compile.
  void charge(Clock::duration spent);

 private:
  const Problem& problem_;
  const Request& request_;
  std::optional<SolverKernel> quick_;
  std::optional<SolverKernel> optimised_;
  std::atomic<const SolverKernel*> best_ = nullptr;
  std::atomic<Clock::rep> patience_ = 0;  // the running time left before optimising
};

}  // namespace episweep::engine
