#pragma once

#include <cstddef>
#include <string_view>

namespace episweep::cli {

// Lines for standard error. Any thread may call these, and none garbles a progress bar.

/// Prints "warning: MESSAGE".
void warn(std::string_view message);
/// Prints the message as it is, such as "wrote out.h5".
void note(std::string_view message);

/// The width of the terminal on standard error, or 0 when it cannot redraw a line.
std::size_t terminal_columns();
/// Draws a line that the next output replaces. An empty one only erases.
void show_transient(std::string_view line);

}  // namespace episweep::cli
