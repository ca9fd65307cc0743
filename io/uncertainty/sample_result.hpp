#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "fitting/uncertainty/posterior.hpp"
#include "io/uncertainty/study.hpp"

namespace episweep::io {

/// Adds the outputs at each draw, and judges the chains' convergence.
StudyResult sample_result(const fitting::FitProblem& fit, const fitting::BestFit& best,
                          double level, fitting::Posterior posterior);

/// Where the file keeps a parameter or an output. The names of the dimensions get a prime.
std::string posterior_path(const std::string& name);

/// A generation as a record of a checkpoint, and back.
std::string record_of_generation(const fitting::Generation& generation);
fitting::Generation generation_of_record(std::string_view record);

}  // namespace episweep::io
