#pragma once

#include "cli/command.hpp"
#include "io/results/checkpoint.hpp"

namespace episweep::cli {

namespace options {
Option resume();
Option checkpoint();
}  // namespace options

/// From --force, --resume and --checkpoint. The last two need an --output.
io::CheckpointOptions checkpoint_options(const Arguments& arguments);

/// Tells the user that there was nothing left to do, or that the CPU has changed.
void report_resumption(io::Checkpoint& checkpoint);

}  // namespace episweep::cli
