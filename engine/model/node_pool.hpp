#pragma once

#include <span>

#include "engine/model/expr.hpp"

namespace episweep::engine {

struct Expr::Node {
  Op op = Op::constant;
  double value = 0;
  Symbol symbol = {};
  Exprs operands = {};
  Table table = nullptr;

  // These follow from the fields above.
  std::size_t hash = 0;
  std::size_t depth = 0;
  unsigned symbol_kinds = 0;

  mutable const Node* next_to_delete = nullptr;
};

/// Holds one node for each distinct expression that is in use.
class NodePool {
 public:
  /// The operation exactly as given, with no simplification.
  static Expr operation(Op op, std::span<const Expr> operands, const Table& table);
  static std::shared_ptr<const Expr::Node> intern(Expr::Node node);

 private:
  struct Index;
  static Index& index();
  static void summarise(Expr::Node& node);
  static void release(const Expr::Node* node);
};

}  // namespace episweep::engine
