#pragma once

#include <memory>
#include <vector>

#include "engine/solver/steppers/stepper.hpp"

namespace episweep::engine {

/// An accepted step, which covers the times [start.t, until).
struct Passage {
  const Instant& start;
  const Step& step;
  Expr until;
};

/// Records quantities as the solver passes through time, each in an array over a list of times.
class Reader {
 public:
  virtual ~Reader() = default;

  virtual void read_step(const Passage& passage, const Expr& where) = 0;
  /// At a right-scattered point, or at the last point of the run.
  virtual void read_point(const Instant& now, const Expr& is_last, const Expr& where) = 0;
};

struct Recording {
  Expr quantity;
  Array values;
  /// When each maximum is first reached; empty if that is not wanted.
  Array times_of_max = {};
};

/// What readers are made from. There are no `dynamics` on a time scale without intervals.
struct ReaderSetup {
  Program& program;
  Dynamics* dynamics;
  const TimeScale& scale;
  const std::vector<double>& times;
};

/// Entry k is the value at time k.
std::unique_ptr<Reader> make_samples(const ReaderSetup& setup, std::vector<Recording> recordings);
/// Entry k is the delta integral from the time before, or from the start, up to time k.
std::unique_ptr<Reader> make_totals(const ReaderSetup& setup, std::vector<Recording> recordings);
/// Entry k is the supremum over the same half-open span.
std::unique_ptr<Reader> make_maxima(const ReaderSetup& setup, Recording recording);

}  // namespace episweep::engine
