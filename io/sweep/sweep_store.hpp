#pragma once

#include <cstdint>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string_view>

#include "engine/sweep/batch.hpp"
#include "io/results/checkpoint.hpp"
#include "io/sweep/sweep_file.hpp"
#include "io/sweep/sweep_layout.hpp"

namespace episweep::io {

/// Takes a sweep's rows in design order, and keeps them safe until the result is published.
/// All rows go straight into the draft. How many a limit keeps is not known until the end, so those
/// under a loss wait in the checkpoint's log, and the best in memory and in its state.
class SweepStore {
 public:
  /// Takes up what the checkpoint holds. Without one, only the summary is made.
  /// Both arguments must outlive the store.
  SweepStore(const SweepLayout& layout, Checkpoint* checkpoint);

  /// Of all points so far.
  const engine::Tally& tally() const { return tally_; }

  /// Saves when a checkpoint is due.
  void add(const engine::Tally& tally, const engine::Rows& rows);
  void save();
  /// Publishes the result, and gives its summary.
  nlohmann::ordered_json finish();

 private:
  void restore(std::string_view state);
  SweepFile& write_kept_rows(std::uint64_t rows);

  const SweepLayout& layout_;
  Checkpoint* checkpoint_;
  engine::Tally tally_;
  std::uint64_t stored_rows_ = 0;
  engine::Rows best_rows_;
  std::optional<SweepFile> file_;
};

}  // namespace episweep::io
