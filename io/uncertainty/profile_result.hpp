#pragma once

#include <string>
#include <vector>

#include "fitting/uncertainty/profile.hpp"
#include "io/uncertainty/study.hpp"

namespace episweep::io {

/// `groups` names each of the profiles, or is empty when there is just one dataset's.
StudyResult profile_result(const Job& job, const std::vector<std::string>& groups, double level,
                           std::vector<fitting::Profiles> profiles);

}  // namespace episweep::io
