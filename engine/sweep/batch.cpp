#include "engine/sweep/batch.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

namespace episweep::engine {
namespace {

/// Moves the chosen rows, which ascend, to the front, and drops the rest.
template <class Value>
void compact_column(std::vector<Value>& column, std::size_t rows,
                    const std::vector<std::size_t>& chosen) {
  const std::size_t width = column.size() / rows;
  std::size_t size = 0;
  for (const std::size_t row : chosen) {
    for (std::size_t i = 0; i < width; ++i) column[size++] = column[row * width + i];
  }
  column.resize(size);
}

Specimen specimen_at(const Rows& rows, std::size_t row) {
  Specimen specimen{rows.index[row], {}};
  for (const auto& column : rows.columns) {
    specimen.values.push_back(column.empty() ? 0 : column[row * (column.size() / rows.size())]);
  }
  return specimen;
}

}  // namespace

std::size_t Rows::bytes() const {
  std::size_t total = size() * (sizeof(std::int64_t) + sizeof(Status));
  for (const auto& column : columns) total += column.size() * sizeof(double);
  return total;
}

void Rows::append(const Rows& later) {
  if (later.size() == 0) return;
  const auto extend = [](auto& to, const auto& from) {
    to.insert(to.end(), from.begin(), from.end());
  };
  extend(index, later.index);
  extend(status, later.status);
  columns.resize(later.columns.size());
  for (std::size_t i = 0; i < columns.size(); ++i) extend(columns[i], later.columns[i]);
}

void Keep::apply(Rows& rows) const {
  const std::size_t size = rows.size();
  if (all() || size == 0) return;
  const std::vector<double>& loss = rows.loss();
  const double limit = below.value_or(std::numeric_limits<double>::infinity());
  std::vector<std::size_t> chosen;
  for (std::size_t row = 0; row < size; ++row) {
    if (loss[row] < limit) chosen.push_back(row);  // never a failed point's NaN
  }
  if (best && chosen.size() > *best) {
    std::ranges::nth_element(chosen, chosen.begin() + *best, {},
                             [&](std::size_t row) { return std::pair(loss[row], row); });
    chosen.resize(*best);
    std::ranges::sort(chosen);
  }
  compact_column(rows.index, size, chosen);
  compact_column(rows.status, size, chosen);
  for (auto& column : rows.columns) compact_column(column, size, chosen);
}

Tally Tally::of(const Rows& rows) {
  Tally tally;
  const std::vector<double>& loss = rows.loss();
  std::optional<std::size_t> best;
  double least = 0;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (const auto kind = static_cast<std::size_t>(rows.status[row]); kind != 0) {
      if (tally.counts.at(kind)++ == 0) tally.specimens[kind] = specimen_at(rows, row);
    } else if (!best || loss[row] < least) {
      best = row;
      least = loss[row];
    }
  }
  tally.counts.front() = rows.size() - tally.points();
  if (best) tally.specimens.front() = specimen_at(rows, *best);
  return tally;
}

void Tally::add(const Tally& later) {
  if (best() && later.best() && later.best().loss() < best().loss())
    specimens.front() = later.best();
  for (std::size_t kind = 0; kind < counts.size(); ++kind) {
    counts[kind] += later.counts[kind];
    if (!specimens[kind]) specimens[kind] = later.specimens[kind];
  }
}

std::uint64_t Tally::points() const {
  return std::accumulate(counts.begin(), counts.end(), std::uint64_t{0});
}

}  // namespace episweep::engine
