#include "fitting/uncertainty/profile_walk.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <utility>

namespace episweep::fitting {
namespace {

/// How many steps should lead to the threshold: enough to draw the curve, and to keep each fit in
/// the valley of the last.
constexpr double steps_to_threshold = 5.5;
constexpr double root_tolerance = 1e-5;
/// A share of the distance from the optimum.
constexpr double position_tolerance = 1e-7;
constexpr int most_retries = 12;
constexpr int most_answers = 300;

}  // namespace

ProfileWalk::ProfileWalk(const Plan& plan, ProfilePoint origin)
    : plan_(plan), step_(plan.first_step), points_{std::move(origin)} {
  if (!is_beyond(plan_.bound, inner().position)) kind_ = LimitKind::bound;
}

ProfileWalk::Request ProfileWalk::request() const {
  const ProfilePoint& from = inner();
  if (outer_) {
    // False position crawls along a curved profile, and halving does not.
    const double share = std::abs(streak_) >= 3 ? 0.5 : crossing(*outer_);
    const double gap = outer_->position - from.position;
    const ProfilePoint& to = std::isfinite(outer_->deviance) ? *outer_ : from;
    return {from.position + share * gap, std::min(share, 1 - share) * gap, from.values, to.values,
            share};
  }
  const double ahead = from.position + step_;
  const double position = is_beyond(ahead, plan_.bound) ? plan_.bound : ahead;
  const ProfilePoint& behind = points_[previous_];
  const double share =
      previous_ == inner_ ? 0 : (position - from.position) / (behind.position - from.position);
  return {position, step_, from.values, behind.values, share};
}

void ProfileWalk::answer(ProfilePoint point) {
  if (outer_) {
    refine(std::move(point));
  } else {
    march(std::move(point));
  }
  if (++answers_ == most_answers && !done()) kind_ = LimitKind::failed;
}

void ProfileWalk::march(ProfilePoint point) {
  const double aim = std::sqrt(plan_.threshold) / steps_to_threshold;
  const double rise = excess(point) - excess(inner());
  if (rise > 3 * aim && retries_ < most_retries) {
    ++retries_;
    step_ = (request().position - inner().position) * std::clamp(aim / rise, 0.1, 0.3);
    return;
  }
  if (excess(point) > 0) return move_outer(std::move(point));

  // An output falls short when the ranges keep it from going further, or before a steep rise.
  const bool at_bound = point.position == plan_.bound;
  const bool fell_short = !at_bound && !is_beyond(point.position, inner().position + step_ / 2);
  if (is_beyond(point.position, inner().position)) move_inner(std::move(point));
  step_ *= fell_short ? 0.1 : std::clamp(aim / std::abs(rise), 0.5, 3.0);

  const double least_step = position_tolerance * std::max(distance(), std::abs(plan_.first_step));
  if (at_bound || (fell_short && std::abs(step_) < least_step)) {
    kind_ = LimitKind::bound;
  } else if (std::isinf(plan_.bound) && distance() >= plan_.horizon) {
    kind_ = LimitKind::open;
  }
}

void ProfileWalk::refine(ProfilePoint point) {
  const bool found = std::abs(excess(point)) <= root_tolerance;
  if (excess(point) > 0) {
    streak_ = std::min(streak_, 0) - 1;
    move_outer(std::move(point));
  } else {
    streak_ = std::max(streak_, 0) + 1;
    move_inner(std::move(point));
  }
  if (found) kind_ = LimitKind::closed;
  if (done() || !outer_) return;
  const double resolution = position_tolerance * std::max(distance(), std::abs(step_));
  if (!is_beyond(outer_->position, inner().position + std::copysign(resolution, step_))) {
    kind_ = std::isfinite(outer_->deviance) ? LimitKind::closed : LimitKind::failed;
  }
}

void ProfileWalk::move_inner(ProfilePoint point) {
  previous_ = std::exchange(inner_, points_.size());
  points_.push_back(std::move(point));
}

void ProfileWalk::move_outer(ProfilePoint point) {
  if (std::isfinite(point.deviance)) points_.push_back(point);
  if (excess(point) <= root_tolerance) kind_ = LimitKind::closed;
  outer_ = std::move(point);
}

double ProfileWalk::limit() const {
  if (kind() == LimitKind::open) return plan_.bound;
  if (kind() != LimitKind::closed || !outer_ || std::isinf(outer_->deviance)) {
    return inner().position;
  }
  return std::lerp(inner().position, outer_->position, crossing(*outer_));
}

double ProfileWalk::distance() const {
  return std::abs(inner().position - points_.front().position);
}

double ProfileWalk::excess(const ProfilePoint& point) const {
  return std::sqrt(std::max(point.deviance, 0.0)) - std::sqrt(plan_.threshold);
}

double ProfileWalk::crossing(const ProfilePoint& outer) const {
  return std::isinf(outer.deviance) ? 0.5 : excess(inner()) / (excess(inner()) - excess(outer));
}

}  // namespace episweep::fitting
