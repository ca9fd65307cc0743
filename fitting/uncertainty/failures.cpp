#include "fitting/uncertainty/failures.hpp"

namespace episweep::fitting {

void Failures::add(const engine::Points& points, const engine::Results& results) {
  for (std::size_t point = 0; point < points.size(); ++point) {
    if (results.status[point] == engine::Status::ok) continue;
    Reason& reason = reasons[static_cast<std::size_t>(results.status[point])];
    if (reason.count++ == 0) reason.example = points.values.column(point);
  }
}

void Failures::merge(const Failures& later) {
  for (std::size_t i = 0; i < reasons.size(); ++i) {
    if (reasons[i].count == 0) reasons[i].example = later.reasons[i].example;
    reasons[i].count += later.reasons[i].count;
  }
}

std::uint64_t Failures::count() const {
  std::uint64_t sum = 0;
  for (const Reason& reason : reasons) sum += reason.count;
  return sum;
}

}  // namespace episweep::fitting
