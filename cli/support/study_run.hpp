#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "cli/command.hpp"
#include "cli/support/json.hpp"
#include "io/results/checkpoint.hpp"
#include "io/uncertainty/study.hpp"

// What the commands that study uncertainty have in common.
namespace episweep::cli {

namespace options {
Option level();
Option seed();
Option group(std::string help = "Which of the data's groups to study");
}  // namespace options

double chosen_level(const Arguments& arguments);
std::uint64_t chosen_seed(const Arguments& arguments, std::uint64_t otherwise);
/// Throws InputError when the job has several groups and `name` is none of them.
std::size_t chosen_group(const io::Job& job, const std::optional<std::string>& name);

/// The fit of one group of a job, which is made only when it is asked for.
class GroupFit {
 public:
  GroupFit(const io::Job& job, std::size_t group);

  const fitting::Objective& objective() const { return objective_; }
  const fitting::FitProblem& problem() const { return objective_.definition(); }
  std::uint64_t seed() const { return options_.seed; }
  fitting::BestFit fit() const;

 private:
  fitting::Objective objective_;
  fitting::FitOptions options_;
};

/// Takes a study from claiming its output, through checkpoints, to printing what it found.
class StudyRun {
 public:
  /// `group` is the one that is studied, if just one is.
  StudyRun(const Arguments& arguments, const io::Job& job, const std::string& kind,
           std::uint64_t seed, std::optional<std::size_t> group);

  /// Notes an option that changes the result, so that no run with another value is resumed.
  void depends_on(const std::string& option, double value);

  /// Calls `study`, unless --resume finds its result complete.
  void run(const std::function<io::StudyResult()>& study);
  /// The same for a study that calls `keep` and `replay`.
  void run_resumably(const std::function<io::StudyResult()>& study);

  /// Gives the records that an earlier run kept, and says how many there were.
  std::size_t replay(const std::function<void(std::string_view)>& restore);
  void keep(const std::string& record);

 private:
  void claim_output();
  void publish(io::StudyResult& result);
  void print(Json summary) const;

  const Arguments& arguments_;
  io::Provenance provenance_;
  std::optional<std::string> group_;
  std::unique_ptr<io::Checkpoint> checkpoint_;
  std::optional<std::size_t> resumed_;
};

}  // namespace episweep::cli
