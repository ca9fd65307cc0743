#pragma once

#include <cerrno>
#include <fstream>
#include <functional>
#include <system_error>

#include "io/results/output_file.hpp"

namespace episweep::io {

/// Lets `write` fill the file, and publishes it unless the disk refused some of it.
inline void publish_text(OutputFile& file, const std::function<void(std::ostream&)>& write) {
  std::ofstream stream(file.draft(), std::ios::binary);
  write(stream);
  stream.close();
  if (!stream) {
    throw std::system_error(errno, std::generic_category(), "cannot write " + file.path().string());
  }
  file.publish();
}

}  // namespace episweep::io
