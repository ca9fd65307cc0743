#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "engine/model/model.hpp"
#include "io/results/result_reader.hpp"

namespace episweep::io {

struct ArrayListing {
  std::string path;
  std::vector<std::string> dimensions;
  std::vector<std::uint64_t> shape;
  /// The least and the greatest number; absent for text, for NaN alone, and in a very large file.
  std::optional<engine::Range> range = std::nullopt;
};

/// Every array of a result but its summary, in the order of writing, without reading its numbers.
std::vector<ArrayListing> list_array_shapes(const ResultReader& reader);
/// The same with their ranges.
std::vector<ArrayListing> list_arrays(const ResultReader& reader);

}  // namespace episweep::io
