#pragma once

#include <span>

#include "engine/model/expr.hpp"

namespace episweep::engine {

/// What an operation gives for numbers. `min` and `max` give their second operand if either is NaN.
double fold(Op op, std::span<const double> operands, const Table& table);

}  // namespace episweep::engine
