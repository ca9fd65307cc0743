#pragma once

#include <llvm-c/Types.h>

#include <cstddef>
#include <vector>

#include "engine/compiler/kernel.hpp"

namespace episweep::engine {

struct Emitted {
  LLVMValueRef function;  ///< void(double* workspace)
  std::size_t slots;
  std::vector<Table> tables;
};

/// Adds the code to the module as one function. What depends only on values of the outermost body,
/// such as parameters, is computed there.
///
/// LLVM's time grows faster than a block's length and than the number of live values. So
/// `in_pieces` cuts the code into short blocks, which pass values through the workspace.
Emitted emit(LLVMModuleRef module, const char* name, const Code& code, Lanes lanes, bool in_pieces);

}  // namespace episweep::engine
