#include "engine/model/rewrite.hpp"

#include <algorithm>
#include <unordered_set>

#include "engine/model/fold.hpp"

namespace episweep::engine {

Exprs post_order(std::span<const Expr> roots, const std::function<bool(const Expr&)>& skip) {
  struct Frame {
    const Expr* node;
    std::size_t next_operand;
  };
  Exprs order;
  std::unordered_set<Expr> seen;
  std::vector<Frame> path;
  const auto enter = [&](const Expr& node) {
    if (!(skip && skip(node)) && seen.insert(node).second) path.push_back({&node, 0});
  };
  for (const Expr& root : roots) {
    enter(root);
    while (!path.empty()) {
      Frame& frame = path.back();
      if (frame.next_operand < frame.node->operands().size()) {
        enter(frame.node->operands()[frame.next_operand++]);
      } else {
        order.push_back(*frame.node);
        path.pop_back();
      }
    }
  }
  return order;
}

std::vector<Symbol> symbols_in(std::span<const Expr> roots) {
  std::vector<Symbol> found;
  for (const Expr& node : post_order(roots)) {
    if (const auto symbol = node.symbol()) found.push_back(*symbol);
  }
  return found;
}

Expr Rewriter::operator()(const Expr& root) {
  Exprs operands;
  const auto is_done = [this](const Expr& node) { return done_.contains(node); };
  for (const Expr& node : post_order({&root, 1}, is_done)) {
    operands.clear();
    for (const Expr& operand : node.operands()) operands.push_back(done_.at(operand));
    std::optional<Expr> result = rule_(node, operands);
    if (!result && !std::ranges::equal(operands, node.operands())) {
      result = apply(node.op(), std::span<const Expr>(operands), node.table());
    }
    done_.emplace(node, result.value_or(node));
  }
  return done_.at(root);
}

Exprs Rewriter::operator()(std::span<const Expr> roots) {
  Exprs results;
  results.reserve(roots.size());
  for (const Expr& root : roots) results.push_back((*this)(root));
  return results;
}

Rewriter substitution(std::function<std::optional<Expr>(Symbol)> value_of) {
  return Rewriter([value_of = std::move(value_of)](const Expr& node, std::span<const Expr>) {
    const auto symbol = node.symbol();
    return symbol ? value_of(*symbol) : std::nullopt;
  });
}

Rewriter continuous_time() {
  return substitution([](Symbol symbol) -> std::optional<Expr> {
    if (symbol.kind == SymbolKind::next_state) return symbols::state(symbol.index);
    if (symbol.kind == SymbolKind::graininess) return 0;
    return std::nullopt;
  });
}

double evaluate(const Expr& expr, const std::function<double(Symbol)>& value_of) {
  std::unordered_map<Expr, double> values;
  std::vector<double> operands;
  for (const Expr& node : post_order({&expr, 1})) {
    operands.clear();
    for (const Expr& operand : node.operands()) operands.push_back(values.at(operand));
    if (const auto constant = node.constant()) {
      values[node] = *constant;
    } else if (const auto symbol = node.symbol()) {
      values[node] = value_of(*symbol);
    } else {
      values[node] = fold(node.op(), operands, node.table());
    }
  }
  return values.at(expr);
}

}  // namespace episweep::engine
