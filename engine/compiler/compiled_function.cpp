#include "engine/compiler/compiled_function.hpp"

#include <algorithm>
#include <stdexcept>

#include "engine/compiler/host.hpp"
#include "engine/compiler/kernel.hpp"
#include "engine/compiler/program.hpp"

namespace episweep::engine {

struct CompiledFunction::Parts {
  Parts(Code code, Array arguments, Array results)
      : kernel(std::move(code), {default_vector_width()}), arguments(arguments), results(results) {}
  Kernel kernel;
  Array arguments;
  Array results;
};

CompiledFunction::CompiledFunction(std::span<const Expr> arguments, std::span<const Expr> results) {
  Program program;
  const Array inputs = program.array(arguments.size());
  const Array outputs = program.array(results.size());
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    program.define(arguments[i], program.load(inputs, i));
  }
  for (std::size_t i = 0; i < results.size(); ++i) program.store(outputs, i, results[i]);
  parts_ = std::make_shared<const Parts>(program.finish(), inputs, outputs);
}

void CompiledFunction::operator()(const Matrix& arguments, Matrix& results) const {
  if (arguments.rows() != parts_->arguments.size) {
    throw std::invalid_argument("a compiled function got the wrong number of arguments");
  }
  const std::size_t lanes = parts_->kernel.lanes();
  Workspace workspace(parts_->kernel);
  results.reshape(parts_->results.size, arguments.columns());
  for (std::size_t first = 0; first < arguments.columns(); first += lanes) {
    const std::size_t count = std::min(lanes, arguments.columns() - first);
    for (std::size_t i = 0; i < arguments.rows(); ++i) {
      double* const slot = workspace.slot(parts_->arguments.first + i);
      std::fill(std::copy_n(&arguments.row(i)[first], count, slot), slot + lanes, 0.0);
    }
    workspace.run();
    for (std::size_t i = 0; i < results.rows(); ++i) {
      std::copy_n(workspace.slot(parts_->results.first + i), count, &results(i, first));
    }
  }
}

std::vector<double> CompiledFunction::operator()(std::span<const double> arguments) const {
  Matrix point(arguments.size(), 1);
  for (std::size_t i = 0; i < arguments.size(); ++i) point(i, 0) = arguments[i];
  Matrix results;
  (*this)(point, results);
  return results.column(0);
}

}  // namespace episweep::engine
