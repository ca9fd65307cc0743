#pragma once

#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "engine/solver/readings/reader.hpp"

namespace episweep::engine {

/// All that a run records. Quantities that are read alike at the same times share one reader.
class Readings final : public Reader {
 public:
  explicit Readings(Program& program) : program_(program) {}

  /// The array that a quantity will be recorded in, over ascending times; see reader.hpp.
  Array request(Reading reading, const std::vector<double>& times, const Expr& quantity);
  Array request_times_of_max(const std::vector<double>& times, const Expr& quantity);

  bool empty() const { return groups_.empty(); }
  bool has_maxima() const;
  bool uses(SymbolKind kind) const;

  /// Comes after all requests, and may add states to the dynamics.
  void open(Dynamics* dynamics, const TimeScale& scale);
  void read_step(const Passage& passage, const Expr& where) override;
  void read_point(const Instant& now, const Expr& is_last, const Expr& where) override;

 private:
  Recording& recording_of(Reading reading, const std::vector<double>& times, const Expr& quantity);

  Program& program_;
  std::map<std::pair<Reading, std::vector<double>>, std::vector<Recording>> groups_;
  std::vector<std::unique_ptr<Reader>> readers_;
};

}  // namespace episweep::engine
