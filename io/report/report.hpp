#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "io/report/chapter.hpp"

namespace episweep::io::report {

struct ReportOptions {
  /// Which groups of a grouped result to draw; by default the first few.
  std::vector<std::string> groups = {};
};

/// Reads a result of any kind. Throws InputError when the file is not one, or is damaged.
Chapter read_chapter(const std::filesystem::path& file, const ReportOptions& options = {});

}  // namespace episweep::io::report
