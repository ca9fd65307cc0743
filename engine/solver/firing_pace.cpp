#include "engine/solver/firing_pace.hpp"

#include <cmath>

namespace episweep::engine {
namespace {

/// Of the time gone by.
constexpr double negligible_share_left = 1e-5;

}  // namespace

FiringPace::FiringPace(Program& program, const Expr& start)
    : start_(start),
      last_time_(program.control(NAN)),
      last_gap_(program.control(NAN)),
      last_ratio_(program.control(NAN)) {}

// The gaps must shrink by a steady ratio, and their geometric series have all but run out.
Expr FiringPace::note(const Expr& t, const Expr& where) const {
  const Expr gap = t - last_time_.get();
  const Expr ratio = gap / last_gap_.get();
  const Expr ratio_before = last_ratio_.get();
  const Expr steady = abs(ratio - ratio_before) < 0.1 * min(ratio, 1 - ratio);
  last_time_.set(t, where);
  last_gap_.set(gap, where);
  last_ratio_.set(ratio, where);
  return where && steady && gap * ratio < (1 - ratio) * negligible_share_left * (t - start_);
}

}  // namespace episweep::engine
