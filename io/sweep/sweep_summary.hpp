#pragma once

#include <cstddef>
#include <cstdint>
#include <nlohmann/json_fwd.hpp>

#include "engine/sweep/batch.hpp"
#include "io/sweep/sweep_layout.hpp"

namespace episweep::io {

/// What `sweep --json` prints and the result stores, without the figures of one run.
nlohmann::ordered_json sweep_summary(const SweepLayout& layout, const engine::Tally& tally,
                                     std::uint64_t kept);

/// No summary of this layout is longer as text.
std::size_t longest_sweep_summary(const SweepLayout& layout);

/// The tally behind a stored summary. Throws InputError.
engine::Tally read_sweep_tally(const ResultReader& reader, const SweepLayout& layout);

}  // namespace episweep::io
