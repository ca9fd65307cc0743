#include "engine/compiler/code.hpp"

#include <unordered_map>
#include <unordered_set>

namespace episweep::engine {
namespace {

/// Marks what the stores and the control flow need, through symbols and variables.
class Liveness {
 public:
  explicit Liveness(const Code& code) : writes_(code.is_counter.size()) {
    index(code.statements);
    while (!pending_.empty()) {
      const Expr node = pending_.back();
      pending_.pop_back();
      visit(node);
    }
  }

  void sweep(std::vector<Statement>& statements) const {
    std::vector<Statement> kept;
    for (Statement& statement : statements) {
      if (!live_.contains(&statement)) continue;
      sweep(statement.body);
      kept.push_back(std::move(statement));
    }
    statements = std::move(kept);
  }

  std::size_t operations() const { return seen_.size(); }

 private:
  void index(const std::vector<Statement>& statements) {
    for (const Statement& statement : statements) {
      if (statement.symbol.symbol()) {
        definitions_[statement.symbol] = &statement;
      } else if (statement.kind == Statement::Kind::write) {
        writes_[statement.place].push_back(&statement);
      } else {
        mark(statement);
        index(statement.body);
      }
    }
  }

  void mark(const Statement& statement) {
    if (!live_.insert(&statement).second) return;
    pending_.insert(pending_.end(), {statement.index, statement.value, statement.mask});
    if (statement.kind != Statement::Kind::read) return;
    for (const Statement* write : writes_[statement.place]) mark(*write);
  }

  void visit(const Expr& node) {
    if (node.constant() || !seen_.insert(node).second) return;
    if (node.symbol()) mark(*definitions_.at(node));
    pending_.insert(pending_.end(), node.operands().begin(), node.operands().end());
  }

  std::unordered_map<Expr, const Statement*> definitions_;
  std::vector<std::vector<const Statement*>> writes_;
  std::unordered_set<const Statement*> live_;
  std::unordered_set<Expr> seen_;
  Exprs pending_;
};

}  // namespace

std::size_t prune(Code& code) {
  const Liveness liveness(code);
  liveness.sweep(code.statements);
  return liveness.operations();
}

}  // namespace episweep::engine
