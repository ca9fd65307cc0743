#include "engine/solver/guards.hpp"

#include "engine/solver/interpolant.hpp"

namespace episweep::engine {

Guards::Guards(Program& program, const Dynamics& dynamics, const TimeScale& scale)
    : program_(program),
      scale_(scale),
      last_change_(program.control(-infinity)),
      crowded_changes_(program.control(0)) {
  for (const Switch& candidate : dynamics.switches()) {
    if (candidate.margin) guarded_.push_back(candidate);
  }
}

Expr Guards::first_change(const Instant& start, const Step& step, const Expr& where) {
  const Variable first = program_.variable(infinity);
  for (const Switch& guard : guarded_) search(guard, start, step, where, first);
  return first.get();
}

// A threshold can be crossed and recrossed between two trial offsets, as when an epidemic peaks
// just above it. So a peak of the margin that may reach 0 is located and tried too.
void Guards::search(const Switch& guard, const Instant& start, const Step& step, const Expr& where,
                    const Variable& first) {
  Interpolant solution(program_, start, step);
  const Expr margin = solution.curve_of(guard.margin.value_or(0));
  const Expr slope = solution.slope_of(margin);
  const Expr changed = !equal(solution.curve_of(guard.value), start.x[guard.state]);
  const Expr length = program_.frozen(step.size * (1 / pieces_per_step));
  const Variable margin_before = program_.control(solution.at(0)(margin));
  const Variable slope_before = program_.control(solution.at(0)(slope));

  program_.for_each(0, pieces_per_step, [&](const Expr& piece) {
    const Expr low = piece * length;
    const Expr high = (piece + 1) * length;
    Rewriter at_high = solution.at(high);
    const Interpolant::Bracket margins{low, high, margin_before.get(), at_high(margin)};
    const Interpolant::Bracket slopes{low, high, slope_before.get(), at_high(slope)};
    margin_before.set(margins.at_high);
    slope_before.set(slopes.at_high);

    const Expr open = where && low < first.get();
    const Expr may_reach = margins.at_low + slopes.at_low * length >= 0 ||
                           margins.at_high - slopes.at_high * length >= 0;
    const Expr grazes =
        open && !at_high(changed) && slopes.at_low > 0 && slopes.at_high < 0 && may_reach;
    program_.if_any((open && at_high(changed)) || grazes, [&] {
      const Variable far = program_.control(high);
      program_.if_any(grazes, [&] { far.set(solution.peak(slope, slopes, grazes), grazes); });
      const Expr end = far.get();
      Rewriter at_end = solution.at(end);
      const Expr found = open && at_end(changed);
      const Expr root =
          solution.crossing(margin, changed, {low, end, margins.at_low, at_end(margin)}, found);
      first.set(root, found && root < first.get());
    });
  });
}

Expr Guards::are_endless(const Expr& t, const Expr& where) {
  const Expr too_close = 1e-7 * (t - scale_.start()) + 1e-14 * (scale_.end() - scale_.start());
  const Expr crowded = t - last_change_.get() < too_close;
  const Expr count = select(crowded, crowded_changes_.get() + 1, 0);
  crowded_changes_.set(count, where);
  last_change_.set(t, where);
  return where && count > 10 + 2 * guarded_.size();  // each guard may change there and back
}

}  // namespace episweep::engine
