#include "io/results/fit_journal.hpp"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "io/results/packing.hpp"

namespace episweep::io {
namespace {

enum class FitRecord : std::uint8_t { start, search };

std::string pack_optimum(const fitting::Optimum& end) {
  return pack(end.values, end.score, end.outcome, end.evaluations, end.status);
}

fitting::Optimum unpack_optimum(Unpacker& bytes) {
  fitting::Optimum end;
  bytes.read(end.values, end.score, end.outcome, end.evaluations, end.status);
  return end;
}

template <class T>
void enter_at(std::vector<std::optional<T>>& list, std::size_t index, T item) {
  list.resize(std::max(list.size(), index + 1));
  list[index] = std::move(item);
}

}  // namespace

std::string record_of_start(std::size_t start, const fitting::Optimum& end) {
  return pack(FitRecord::start, start) + pack_optimum(end);
}

std::string record_of_search(const fitting::Search& search) {
  std::string record = pack(FitRecord::search, search.dataset, search.winner, search.starts);
  for (const fitting::Optimum& end : search.ends) record += pack_optimum(end);
  return record;
}

void restore_record(std::string_view record, fitting::FitJournal& journal) {
  Unpacker bytes(record);
  FitRecord kind{};
  bytes.read(kind);
  if (kind == FitRecord::start) {
    std::size_t start = 0;
    bytes.read(start);
    return enter_at(journal.starts.done, start, unpack_optimum(bytes));
  }
  fitting::Search search;
  bytes.read(search.dataset, search.winner, search.starts);
  while (search.ends.size() < search.starts.size()) search.ends.push_back(unpack_optimum(bytes));
  const std::size_t dataset = search.dataset;
  enter_at(journal.searched, dataset, std::move(search));
}

}  // namespace episweep::io
