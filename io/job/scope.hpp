#pragma once

#include "io/job/setting.hpp"

namespace episweep::io {

/// The names that a job's expressions may use.
class Scope {
 public:
  double number(const Setting& setting) const;
};

}  // namespace episweep::io
