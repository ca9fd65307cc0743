#pragma once

#include <string>

#include "io/job/setting.hpp"

namespace episweep::io {

/// The job's tables laid key by key over those of the catalogue entry or file that `model` names.
Setting with_model(const Setting& job);

/// Applies one `--set`: "name=value" for a name of the model, or "table.key=value".
Setting with_override(const Setting& job, const std::string& assignment);

}  // namespace episweep::io
