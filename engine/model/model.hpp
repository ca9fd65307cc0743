#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "engine/model/expr.hpp"

namespace episweep::engine {

struct Range {
  double lower;
  double upper;
};

/// An input of the model. Parameters that are expressions of others are written into the graph,
/// and are not listed. Fixed ones stay symbols too, so that fixing one changes no bit of a result.
struct Parameter {
  std::string name;
  double value = 0;
  std::optional<Range> range = std::nullopt;  ///< present when the parameter is free
  bool log_scale = false;
};

struct State {
  std::string name;
  Expr initial;       ///< of parameters
  Expr equation = 0;  ///< added to the state's flows
};

struct Flow {
  std::string name;
  std::optional<std::size_t> from;
  std::optional<std::size_t> to;
  Expr rate;
};

struct Assignment {
  std::size_t state;
  Expr value;  ///< of time, parameters and states; all are read before any is written
};

struct Event {
  enum class Trigger {
    at,    ///< once, at the first point of the time scale from a time given by parameters
    when,  ///< each time a condition turns true; one that holds from the start has not turned
  };
  Trigger trigger;
  Expr expression;
  std::vector<Assignment> assignments;
};

/// The dynamic equation x^Δ = f(t, x, x^σ), with its events. Symbols index these lists.
struct Model {
  std::vector<Parameter> parameters;
  std::vector<State> states;
  std::vector<Flow> flows;
  std::vector<Event> events;

  /// f: each state's equation, plus its inflows, less its outflows.
  Exprs rates() const;
  /// The indices of the parameters that have a range, in order.
  std::vector<std::size_t> free_parameters() const;
};

}  // namespace episweep::engine
