#include "engine/solver/readings/readings.hpp"

#include <algorithm>

namespace episweep::engine {

Recording& Readings::recording_of(Reading reading, const std::vector<double>& times,
                                  const Expr& quantity) {
  std::vector<Recording>& group = groups_[{reading, times}];
  const auto found = std::ranges::find(group, quantity, &Recording::quantity);
  if (found != group.end()) return *found;
  return group.emplace_back(Recording{quantity, program_.array(times.size())});
}

Array Readings::request(Reading reading, const std::vector<double>& times, const Expr& quantity) {
  return times.empty() ? Array() : recording_of(reading, times, quantity).values;
}

Array Readings::request_times_of_max(const std::vector<double>& times, const Expr& quantity) {
  Array& array = recording_of(Reading::max, times, quantity).times_of_max;
  if (array.size == 0) array = program_.array(times.size());
  return array;
}

bool Readings::has_maxima() const {
  return std::ranges::any_of(groups_,
                             [](auto& group) { return group.first.first == Reading::max; });
}

bool Readings::uses(SymbolKind kind) const {
  return std::ranges::any_of(groups_, [&](const auto& group) {
    return std::ranges::any_of(group.second, [&](auto& each) { return each.quantity.uses(kind); });
  });
}

void Readings::open(Dynamics* dynamics, const TimeScale& scale) {
  for (const auto& [key, recordings] : groups_) {
    const ReaderSetup setup{program_, dynamics, scale, key.second};
    switch (key.first) {
      case Reading::value: readers_.push_back(make_samples(setup, recordings)); break;
      case Reading::total: readers_.push_back(make_totals(setup, recordings)); break;
      case Reading::max:
        for (const Recording& each : recordings) readers_.push_back(make_maxima(setup, each));
        break;
    }
  }
}

void Readings::read_step(const Passage& passage, const Expr& where) {
  for (const auto& reader : readers_) reader->read_step(passage, where);
}

void Readings::read_point(const Instant& now, const Expr& is_last, const Expr& where) {
  for (const auto& reader : readers_) reader->read_point(now, is_last, where);
}

}  // namespace episweep::engine
