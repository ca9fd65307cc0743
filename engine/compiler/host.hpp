#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace episweep::engine {

/// The vector widths, in doubles, that this CPU offers, ascending.
std::vector<std::size_t> vector_widths();

/// The widest of them, or the one that EPISWEEP_VECTOR_WIDTH names.
std::size_t default_vector_width();

/// LLVM's name for this CPU, such as "skylake-avx512".
std::string cpu_name();

/// LLVM's list of this CPU's features, less those of vectors wider than `width`.
std::string cpu_features(std::size_t width);

}  // namespace episweep::engine
