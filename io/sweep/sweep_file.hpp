#pragma once

#include <cstdint>
#include <filesystem>
#include <nlohmann/json_fwd.hpp>
#include <vector>

#include "engine/sweep/batch.hpp"
#include "io/results/posix_file.hpp"
#include "io/sweep/sweep_layout.hpp"

namespace episweep::io {

/// A sweep's result in the making. HDF5 lays the whole file out and closes it before the first row
/// exists; rows then go straight to their places. So HDF5 never has it open at a kill, a row is
/// written just once, and writing it again does no harm.
class SweepFile {
 public:
  /// Where each array starts in the file, and last the summary.
  using Offsets = std::vector<std::uint64_t>;

  /// Makes the file, with room for so many rows. The layout must outlive it.
  SweepFile(const std::filesystem::path& path, const SweepLayout& layout, std::uint64_t rows);
  /// Opens it again.
  SweepFile(const std::filesystem::path& path, const SweepLayout& layout, Offsets offsets);

  const Offsets& offsets() const { return offsets_; }

  void write(std::uint64_t first_row, const engine::Rows& rows);
  void write_summary(const nlohmann::ordered_json& summary) const;
  void sync() const { file_.sync(); }

  /// Writes the first `rows` rows again as a complete result, compressed.
  void compress_into(const std::filesystem::path& path, std::uint64_t rows,
                     const nlohmann::ordered_json& summary) const;

 private:
  const SweepLayout& layout_;
  Offsets offsets_;
  PosixFile file_;
  std::uint64_t unsynced_bytes_ = 0;
};

}  // namespace episweep::io
