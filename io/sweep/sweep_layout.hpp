#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "engine/model/model.hpp"
#include "engine/sweep/batch.hpp"
#include "io/cluster/shard.hpp"
#include "io/results/provenance.hpp"

namespace episweep::io {

struct SweepPlan;

/// One array of a sweep's result, with a row for each point.
struct SweepColumn {
  enum class Role { loss, parameter, output, series };
  Role role;
  std::string name;
  /// A parameter's, unless a table lists the points.
  std::optional<engine::Range> range = std::nullopt;
  bool log_scale = false;
  std::uint64_t grid_count = 0;

  std::string path() const;
};

/// All of a sweep's result but its rows and summary.
struct SweepLayout {
  Provenance provenance;
  std::string design;
  std::uint64_t design_points = 0;
  std::optional<Shard> shard;
  engine::Keep keep;
  bool compress = false;
  std::vector<SweepColumn> columns;  ///< in the order of `Rows::columns`
  std::vector<double> times;         ///< of the series

  /// The points that this result covers.
  engine::Span span() const { return shard.value_or(Shard{}).span_in(design_points); }
  /// Whether rows need their index, since row i is not point i.
  bool indexed() const { return shard || !keep.all(); }
  bool has_loss() const { return !provenance.data.empty(); }
  std::size_t width_of(const SweepColumn& column) const {
    return column.role == SweepColumn::Role::series ? times.size() : 1;
  }
  std::size_t row_bytes() const;

  /// Also notes it in the fingerprint.
  void set_shard(const std::optional<Shard>& part);
};

SweepLayout sweep_layout_of(const Job& job, const SweepPlan& plan);

/// Call it once the columns' arrays exist.
void write_sweep_attributes(ResultWriter& writer, const SweepLayout& layout);
SweepLayout read_sweep_layout(const ResultReader& reader);

}  // namespace episweep::io
