#pragma once

#include <cstddef>

#include "engine/model/expr.hpp"

namespace episweep::engine {

using VectorFunction = void (*)();

/// SLEEF's function for an operation on vectors of `width` doubles; null if it has none.
VectorFunction vector_function(Op op, std::size_t width);

}  // namespace episweep::engine
