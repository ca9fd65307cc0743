#include "engine/solver/readings/prediction.hpp"

#include <algorithm>

namespace episweep::engine {
namespace {

bool needs_a_run(const Series& series) {
  using enum SymbolKind;
  const Expr& quantity = series.quantity;
  return series.reading != Reading::value || quantity.uses(state) || quantity.uses(next_state) ||
         quantity.uses(graininess);
}

/// The times of values, or the edges that cut all windows into spans.
std::vector<double> times_to_read(const Series& series, double start) {
  std::vector<double> times;
  for (const Window& window : series.rows) {
    if (series.reading == Reading::value || window.from > start) times.push_back(window.from);
    if (series.reading != Reading::value) times.push_back(window.to);
  }
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

}  // namespace

Prediction::Prediction(Readings& readings, const Series& series, const TimeScale& scale)
    : series_(series) {
  std::vector<double> first;
  std::vector<double> end;
  if (!needs_a_run(series)) {
    for (const Window& window : series.rows) first.push_back(window.from);
    first_ = Sequence(std::move(first));
    return;
  }
  const std::vector<double> times = times_to_read(series, scale.start());
  recorded_ = readings.request(series.reading, times, series.quantity);
  const auto count_to = [&](double time) {
    return static_cast<double>(std::ranges::upper_bound(times, time) - times.begin());
  };
  const bool is_value = series.reading == Reading::value;
  for (const Window& window : series.rows) {
    first.push_back(count_to(window.from) - (is_value ? 1 : 0));
    end.push_back(count_to(is_value ? window.from : window.to));
    one_entry_each_ = one_entry_each_ && end.back() == first.back() + 1;
  }
  first_ = Sequence(std::move(first));
  end_ = Sequence(std::move(end));
}

Expr Prediction::of_row(Program& program, const Expr& row) const {
  if (!recorded_) return Instant{first_[row], {}}.reader()(series_.quantity);
  const Array entries = *recorded_;
  if (one_entry_each_) return program.load(entries, first_[row]);
  const bool is_total = series_.reading == Reading::total;
  const Variable combined = program.variable(is_total ? 0 : -infinity);
  program.for_each(first_[row], program.bind(end_[row]), [&](const Expr& index) {
    const Expr before = combined.get();
    const Expr entry = program.load(entries, index);
    const Expr is_higher = entry > before || !equal(entry, entry);
    combined.set(is_total ? before + entry : select(is_higher, entry, before));
  });
  return combined.get();
}

}  // namespace episweep::engine
