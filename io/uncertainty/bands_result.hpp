#pragma once

#include <cstddef>

#include "fitting/uncertainty/bands.hpp"
#include "io/uncertainty/study.hpp"

namespace episweep::io {

/// The job must outlive the result. Throws std::runtime_error when the model failed at every draw.
StudyResult bands_result(const Job& job, std::size_t draws, double level, fitting::Bands bands);

}  // namespace episweep::io
