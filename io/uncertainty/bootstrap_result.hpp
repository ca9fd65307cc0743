#pragma once

#include "fitting/uncertainty/bootstrap.hpp"
#include "io/uncertainty/study.hpp"

namespace episweep::io {

/// Adds the outputs at each replicate. Throws std::runtime_error when every refit failed.
StudyResult bootstrap_result(const fitting::FitProblem& fit, const fitting::BestFit& best,
                             double level, fitting::Replicates replicates);

}  // namespace episweep::io
