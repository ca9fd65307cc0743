#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

#include "engine/compiler/program.hpp"

namespace episweep::engine {

/// Two series, by their places in a store. Its inner sum at order k is that of a[j] b[k - j] over
/// 0 < j < k, which needs no coefficient of order k.
struct Convolution {
  std::size_t a;
  std::size_t b;
  bool weighted_by_j;
};

/// The coefficients of several power series, from order 1 up.
class SeriesStore {
 public:
  virtual ~SeriesStore() = default;

  /// Calls `body` for the orders 1 <= k < end.
  virtual void for_orders(std::size_t end, const std::function<void(const Expr& k)>& body) = 0;
  virtual Expr get(std::size_t series, const Expr& k) = 0;
  virtual void set(std::size_t series, const Expr& k, const Expr& value) = 0;
  virtual Exprs inner_sums(const std::vector<Convolution>& convolutions, const Expr& k) = 0;
};

/// Writes each order out, so that the coefficients stay in registers and zeros cost nothing.
std::unique_ptr<SeriesStore> make_unrolled_store(std::size_t count, std::size_t order);
/// Loops over the orders, so that a large model's code is compiled once and stays in the cache.
std::unique_ptr<SeriesStore> make_rolled_store(Program& program, std::size_t count,
                                               std::size_t order);

}  // namespace episweep::engine
