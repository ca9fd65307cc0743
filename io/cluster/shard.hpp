#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "engine/sweep/batch.hpp"

namespace episweep::io {

/// One of the equal, consecutive parts of a sweep.
struct Shard {
  std::uint64_t index = 0;
  std::uint64_t count = 1;

  engine::Span span_in(std::uint64_t points) const;
  /// "3/16"
  std::string text() const;
};

/// From "I/N", or from "slurm" for this task of a job array. Throws InputError.
Shard parse_shard(std::string_view text);

}  // namespace episweep::io
