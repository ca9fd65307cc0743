#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "io/sweep/sweep_layout.hpp"

namespace episweep::io {

/// All the shards of one sweep, each once.
class ShardSet {
 public:
  /// Takes them in any order. Throws an InputError that names every file that does not belong, and
  /// every shard that is missing or repeated.
  explicit ShardSet(const std::vector<std::filesystem::path>& files);

  std::size_t size() const { return files_.size(); }
  const std::vector<std::string>& warnings() const { return warnings_; }

  /// Writes the result that one process would have, and gives its summary.
  nlohmann::ordered_json merge_into(const std::filesystem::path& output, bool force, bool compress,
                                    const std::function<void()>& after_each_shard) const;

 private:
  std::vector<std::filesystem::path> files_;  ///< in order
  SweepLayout layout_;                        ///< of the whole
  std::vector<std::string> warnings_;
};

}  // namespace episweep::io
