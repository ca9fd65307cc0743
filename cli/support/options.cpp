#include "cli/support/options.hpp"

#include <cstdint>
#include <utility>

#include "cli/support/console.hpp"

namespace episweep::cli {
namespace options {

Option job() { return {"JOB", "The job file, in TOML", Option::Takes::one}; }

Option set() {
  return {"--set", "Fix a parameter or an initial value; may be repeated", Option::Takes::many,
          "NAME=VALUE"};
}

Option output(std::string help) {
  return {"-o,--output", std::move(help), Option::Takes::one, "FILE"};
}

Option force() { return {"--force", "Replace the output if it exists"}; }

Option threads() {
  return {"--threads", "How many threads to use (default: every CPU that this process may use)",
          Option::Takes::one, "N"};
}

Option json() { return {"--json", "Print the result as one JSON object"}; }

}  // namespace options

io::Job load_job(const Arguments& arguments) {
  io::Job job = io::load_job(arguments.all("JOB").at(0), arguments.all("--set"));
  for (const std::string& warning : job.warnings) warn(warning);
  return job;
}

std::size_t requested_threads(const Arguments& arguments) {
  constexpr std::int64_t most_threads = 4096;
  return arguments.integer("--threads", 1, most_threads).value_or(0);
}

}  // namespace episweep::cli
