#include "engine/model/node_pool.hpp"

#include <algorithm>
#include <bit>
#include <mutex>
#include <unordered_map>

namespace episweep::engine {
namespace {

std::size_t mixed(std::size_t hash, std::size_t word) {
  hash = (hash ^ word) * 0x9e3779b97f4a7c15;
  return hash ^ (hash >> 29);
}

std::uint64_t bits_of(double value) { return std::bit_cast<std::uint64_t>(value); }

}  // namespace

struct NodePool::Index {
  struct Entry {
    const Expr::Node* node;
    std::weak_ptr<const Expr::Node> owner;
  };
  std::mutex mutex;
  std::unordered_multimap<std::size_t, Entry> by_hash;
};

NodePool::Index& NodePool::index() {
  static auto* const index = new Index;  // never destroyed, since static expressions may outlive it
  return *index;
}

void NodePool::summarise(Expr::Node& node) {
  node.hash = mixed(static_cast<std::size_t>(node.op) + 1, bits_of(node.value));
  if (node.op == Op::symbol) {
    const auto kind = static_cast<unsigned>(node.symbol.kind);
    node.hash = mixed(mixed(node.hash, kind), node.symbol.index);
    node.symbol_kinds = 1U << kind;
  }
  if (node.table) {
    for (const double entry : *node.table) node.hash = mixed(node.hash, bits_of(entry));
  }
  for (const Expr& operand : node.operands) {
    node.hash = mixed(node.hash, operand.hash());
    node.depth = std::max(node.depth, operand.depth() + 1);
    node.symbol_kinds |= operand.node_->symbol_kinds;
  }
}

std::shared_ptr<const Expr::Node> NodePool::intern(Expr::Node node) {
  summarise(node);
  const std::lock_guard lock(index().mutex);
  for (auto [entry, end] = index().by_hash.equal_range(node.hash); entry != end; ++entry) {
    const Expr::Node& known = *entry->second.node;
    if (known.op == node.op && bits_of(known.value) == bits_of(node.value) &&
        known.symbol == node.symbol && known.operands == node.operands &&
        known.table == node.table) {
      if (auto owner = entry->second.owner.lock()) return owner;
    }
  }
  std::shared_ptr<const Expr::Node> owner(new Expr::Node(std::move(node)), release);
  index().by_hash.emplace(owner->hash, Index::Entry{owner.get(), owner});
  return owner;
}

// Deleting a node releases its operands. They queue, or a long sum would overflow the stack.
void NodePool::release(const Expr::Node* node) {
  thread_local const Expr::Node* queue = nullptr;
  thread_local bool deleting = false;
  node->next_to_delete = queue;
  queue = node;
  if (deleting) return;
  deleting = true;
  while (queue != nullptr) {
    const Expr::Node* doomed = queue;
    queue = doomed->next_to_delete;
    {
      const std::lock_guard lock(index().mutex);
      auto entry = index().by_hash.equal_range(doomed->hash).first;
      while (entry->second.node != doomed) ++entry;
      index().by_hash.erase(entry);
    }
    delete doomed;
  }
  deleting = false;
}

Expr NodePool::operation(Op op, std::span<const Expr> operands, const Table& table) {
  return Expr(intern({.op = op, .operands = {operands.begin(), operands.end()}, .table = table}));
}

}  // namespace episweep::engine
