#include "engine/analysis/family.hpp"

#include <algorithm>
#include <cmath>

namespace episweep::engine {
namespace {

std::vector<Vector> as_state_changes(const Equations& equations, const Vector& state,
                                     std::vector<Vector> directions) {
  for (Vector& direction : directions) {
    direction = add_scaled(equations.moved(state, 1, direction), -1, state);
  }
  return directions;
}

/// The curve's points in ascending order. Its ends are found only to within the region's slack,
/// which would show as noise in a zero.
std::vector<Vector> tidied_points(const Curve& curve, const Vector& scale) {
  std::vector<Vector> points = curve.points();
  for (Vector* end : {&points.front(), &points.back()}) {
    for (std::size_t j = 0; j < scale.size(); ++j) {
      if (std::abs((*end)[j]) < 1e-10 * scale[j]) (*end)[j] = 0;
    }
  }
  if (points.back() < points.front()) std::ranges::reverse(points);
  return points;
}

Vector with_infinities(Vector end, const Curve& curve, const Vector& scale) {
  if (!curve.runs_off_at(end)) return end;
  for (std::size_t j = 0; j < scale.size(); ++j) {
    if (std::abs(end[j]) > 1e3 * scale[j]) end[j] *= INFINITY;
  }
  return end;
}

std::vector<Stretch> stretches_of(const PhaseSpace& space, const Curve& curve,
                                  const std::vector<Vector>& points) {
  const Equations equations = space.equations();
  std::vector<Stretch> stretches{{with_infinities(points.front(), curve, space.scale()), {}, {}}};
  const Vector* last_judged = nullptr;
  for (std::size_t i = 0; i < points.size(); ++i) {
    // Where stability changes a second direction is flat, and the chord must serve.
    const auto tangent_at = [&](const Vector& state) {
      const std::vector<Vector> flat = equations.flat_directions(state);
      if (flat.size() == 1) return as_state_changes(equations, state, flat);
      return std::vector<Vector>{add_scaled(points[i], -1, points[i == 0 ? 1 : i - 1])};
    };
    const Verdict verdict = stability_at(space, points[i], tangent_at(points[i])).verdict;
    if (last_judged == nullptr) stretches.back().verdict = verdict;
    if (verdict != Verdict::stable && verdict != Verdict::unstable) continue;
    if (last_judged != nullptr && verdict != stretches.back().verdict) {
      const Vector change = curve.last_passing(*last_judged, points[i], [&](const Vector& state) {
        const std::vector<Complex> exponents = growth_exponents(space, state, tangent_at(state));
        return !exponents.empty() && (exponents[0].real() > 0) == (verdict == Verdict::stable);
      });
      stretches.back().to = change;
      stretches.push_back({change, {}, verdict});
    }
    last_judged = &points[i];
  }
  stretches.back().to = with_infinities(points.back(), curve, space.scale());
  return stretches;
}

}  // namespace

Family describe_family(const PhaseSpace& space, const Vector& state,
                       const std::vector<Vector>& directions, const std::optional<Curve>& curve) {
  Family family{directions.size()};
  family.across =
      stability_at(space, state, as_state_changes(space.equations(), state, directions));
  if (curve && curve->points().size() > 1) {
    family.points = tidied_points(*curve, space.scale());
    family.stretches = stretches_of(space, *curve, family.points);
  }
  return family;
}

}  // namespace episweep::engine
