#pragma once

#include <cstdint>

#include "fitting/uncertainty/sensitivity.hpp"
#include "io/uncertainty/study.hpp"

namespace episweep::io {

inline constexpr std::int64_t least_sensitivity_points = 2;
inline constexpr std::int64_t most_sensitivity_points = std::int64_t{1} << 40;

/// The seed of `[sweep]`, and its number of points unless it describes a grid or a table.
fitting::SensitivityOptions read_sensitivity_options(const Job& job);

/// The job must outlive the result. Throws std::runtime_error when failures left no point to use.
StudyResult sensitivity_result(const Job& job, const fitting::SensitivityOptions& options,
                               fitting::Sensitivity sensitivity);

}  // namespace episweep::io
