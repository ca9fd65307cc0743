#include "cli/support/console.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <string>

namespace episweep::cli {
namespace {

void write_to_console(std::string text, bool transient) {
  static std::mutex mutex;
  static bool erase_first = false;
  const std::lock_guard lock(mutex);
  if (erase_first) text.insert(0, "\r\x1b[K");
  erase_first = transient;
  std::fwrite(text.data(), 1, text.size(), stderr);
}

}  // namespace

void warn(std::string_view message) { note("warning: " + std::string(message)); }

void note(std::string_view message) {
  std::fflush(stdout);  // keeps the order when both streams go to one file
  write_to_console(std::string(message) + '\n', false);
}

std::size_t terminal_columns() {
  const char* kind = std::getenv("TERM");
  if (isatty(STDERR_FILENO) == 0 || (kind != nullptr && std::string_view(kind) == "dumb")) return 0;
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

void show_transient(std::string_view line) { write_to_console(std::string(line), !line.empty()); }

}  // namespace episweep::cli
