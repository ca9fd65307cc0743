#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/data/calendar.hpp"

namespace episweep::io {

struct Job;

/// Everything that decides a result, by the names that users know: "solver.rtol" -> "1e-06".
using Fingerprint = std::map<std::string, std::string>;

/// One observed column, as it was read.
struct RecordedSeries {
  std::string name;
  std::vector<double> times;
  std::vector<double> from;  ///< the window of each row
  std::vector<double> to;
  std::vector<double> values;   ///< `[group * rows + row]`
  std::vector<double> weights;  ///< likewise; empty when all are 1
};

/// What every result file says about how it was made.
struct Provenance {
  std::string kind;  ///< the command that made it: "sweep", "fit", "sample"
  std::string version;
  std::string job_file;  ///< without its folder
  std::string job;       ///< resolved, as TOML
  std::uint64_t seed = 0;
  std::string cpu;
  std::optional<Calendar> calendar;
  std::vector<std::string> groups;
  std::vector<RecordedSeries> data;
  /// Add each option that changes the result, as in `fingerprint["--draws"] = "1000"`.
  Fingerprint fingerprint;
};

Provenance provenance_of(const Job& job, const std::string& kind, std::uint64_t seed = 0);

/// What changed, in indented lines; empty when nothing did.
std::string describe_changes(const Fingerprint& before, const Fingerprint& now);

/// A short stand-in for many numbers in a fingerprint. It tells accidents apart, not forgeries.
class Digest {
 public:
  Digest& add(std::uint64_t word);
  Digest& add(std::span<const double> values);
  std::string text() const;

 private:
  std::uint64_t state_ = 0;
};

}  // namespace episweep::io
