#include "engine/compiler/emitter.hpp"

#include <algorithm>
#include <deque>
#include <memory>
#include <optional>
#include <stdexcept>
#include <unordered_map>
#include <utility>

#include "engine/compiler/instructions.hpp"
#include "engine/model/rewrite.hpp"

namespace episweep::engine {
namespace {

constexpr std::size_t piece_length = 250;

class Emitter {
 public:
  Emitter(LLVMModuleRef module, const char* name, const Code& code, Lanes lanes, bool in_pieces)
      : context_(LLVMGetModuleContext(module)),
        builder_(LLVMCreateBuilderInContext(context_), LLVMDisposeBuilder),
        write_(module, builder_.get(), lanes, code.slots),
        in_pieces_(in_pieces),
        result_{.slots = code.slots + 1} {
    LLVMTypeRef pointer = LLVMPointerTypeInContext(context_, 0);
    result_.function = LLVMAddFunction(
        module, name, LLVMFunctionType(LLVMVoidTypeInContext(context_), &pointer, 1, 0));
    workspace_ = LLVMGetParam(result_.function, 0);
    exit_ = LLVMCreateBasicBlockInContext(context_, "");
    enter(LLVMCreateBasicBlockInContext(context_, ""));
    for (const bool is_counter : code.is_counter) declare(is_counter);
    for (const Statement& statement : code.statements) emit(statement);
    LLVMBuildBr(builder_.get(), exit_);
    enter(exit_);
    LLVMBuildRetVoid(builder_.get());
  }

  Emitted result() { return std::move(result_); }

 private:
  struct Computed {
    LLVMValueRef value;  // null for an alias of a slot
    bool outermost;
    // In pieces: where it is kept between blocks, and its copy in the block that last used it.
    std::optional<std::size_t> slot = {};
    LLVMValueRef copy = nullptr;
  };
  struct Place {
    LLVMValueRef allocation;  // null for a variable that lives in the workspace
    std::size_t slot;
    bool vector;
  };

  LLVMBasicBlockRef block() const { return LLVMGetInsertBlock(builder_.get()); }

  void enter(LLVMBasicBlockRef next) {
    LLVMAppendExistingBasicBlock(result_.function, next);
    LLVMPositionBuilderAtEnd(builder_.get(), next);
    length_ = 0;
  }

  /// Inserts before `instruction`, or at the end of `target` if that is null.
  template <typename Action>
  void elsewhere(LLVMBasicBlockRef target, LLVMValueRef instruction, const Action& action) {
    LLVMBasicBlockRef current = block();
    LLVMValueRef position = std::exchange(before_, instruction);
    LLVMPositionBuilder(builder_.get(), target, instruction);
    action();
    before_ = position;
    LLVMPositionBuilder(builder_.get(), current, position);
  }

  // The branch is never taken. It keeps LLVM from joining the pieces again.
  void cut_if_long() {
    if (!in_pieces_ || ++length_ < piece_length) return;
    LLVMBasicBlockRef next = LLVMCreateBasicBlockInContext(context_, "");
    LLVMValueRef address =
        LLVMBuildPtrToInt(builder_.get(), workspace_, LLVMInt64TypeInContext(context_), "");
    LLVMValueRef odd = LLVMConstInt(LLVMTypeOf(address), 2 * ++cuts_ + 1, 0);
    LLVMBuildCondBr(builder_.get(), LLVMBuildICmp(builder_.get(), LLVMIntNE, address, odd, ""),
                    next, exit_);
    enter(next);
  }

  void declare(bool is_counter) {
    if (in_pieces_ && !is_counter) return variables_.push_back({nullptr, result_.slots++, true});
    variables_.push_back(
        {LLVMBuildAlloca(builder_.get(), write_.number_type(!is_counter), ""), 0, !is_counter});
  }

  void remember(const Expr& node, Computed* computed) {
    known_[node] = computed;
    if (!computed->outermost) scoped_.push_back(node);
  }

  void remember(const Expr& node, LLVMValueRef value, bool outermost) {
    remember(node, &computed_.emplace_back(Computed{value, outermost}));
  }

  /// The value of a node that is already computed, for use in the current block.
  LLVMValueRef fetch(const Expr& node) {
    Computed& computed = *known_.at(node);
    if (computed.value == nullptr) return copy_of(computed);
    if (!in_pieces_ || LLVMIsAInstruction(computed.value) == nullptr ||
        LLVMTypeOf(computed.value) != write_.number_type(true)) {
      return computed.value;
    }
    LLVMBasicBlockRef home = LLVMGetInstructionParent(computed.value);
    if (home == block()) return computed.value;
    if (!computed.slot) {
      const std::size_t slot = computed.slot.emplace(result_.slots++);
      elsewhere(home, LLVMGetNextInstruction(computed.value),
                [&] { write_.store(workspace_, slot, nullptr, computed.value, nullptr); });
    }
    return copy_of(computed);
  }

  LLVMValueRef copy_of(Computed& computed) {
    if (computed.copy == nullptr || LLVMGetInstructionParent(computed.copy) != block()) {
      computed.copy = write_.load(workspace_, computed.slot.value_or(0), nullptr);
    }
    return computed.copy;
  }

  // Whether a product fuses depends on the sum's shape alone, never on what else uses it.
  LLVMValueRef instruction_for(const Expr& node, bool outermost) {
    if (node.op() == Op::add || node.op() == Op::subtract) {
      for (const std::size_t side : {1, 0}) {
        const Expr& product = node.operands()[side];
        if (product.op() != Op::multiply || known_.at(product)->outermost != outermost) continue;
        LLVMValueRef a = fetch(product.operands()[0]);
        LLVMValueRef b = fetch(product.operands()[1]);
        const bool subtracts = node.op() == Op::subtract;
        return write_.fused(a, b, fetch(node.operands()[1 - side]), subtracts && side == 1,
                            subtracts && side == 0);
      }
    }
    std::vector<LLVMValueRef> operands;
    for (const Expr& operand : node.operands()) operands.push_back(fetch(operand));
    if (node.table()) result_.tables.push_back(node.table());
    return write_.operation(node, operands);
  }

  void compute(const Expr& root) {
    for (const Expr& node : post_order({&root, 1}, [&](auto& e) { return known_.contains(e); })) {
      if (node.symbol()) throw std::logic_error("a kernel uses a value outside its scope");
      if (const auto value = node.constant()) {
        remember(node, write_.constant(*value), true);
        continue;
      }
      const bool outermost = std::ranges::all_of(
          node.operands(), [&](const Expr& operand) { return known_.at(operand)->outermost; });
      const auto action = [&] { remember(node, instruction_for(node, outermost), outermost); };
      if (outermost && preheader_ != nullptr) {
        elsewhere(preheader_, LLVMGetBasicBlockTerminator(preheader_), action);
      } else {
        cut_if_long();
        action();
      }
    }
  }

  void emit_body(const Statement& statement, LLVMBasicBlockRef first, LLVMBasicBlockRef then) {
    LLVMBasicBlockRef outer_preheader = preheader_;
    if (preheader_ == nullptr) preheader_ = block();
    const std::size_t outer_scope = scoped_.size();
    enter(first);
    for (const Statement& inner : statement.body) emit(inner);
    LLVMBuildBr(builder_.get(), then);
    for (; scoped_.size() > outer_scope; scoped_.pop_back()) known_.erase(scoped_.back());
    preheader_ = outer_preheader;
  }

  void emit_control(const Statement& statement) {
    LLVMBasicBlockRef after = LLVMCreateBasicBlockInContext(context_, "");
    if (statement.kind == Statement::Kind::leave_unless_any) {
      LLVMBuildCondBr(builder_.get(), write_.any(fetch(statement.mask)), after, loop_exit_);
      return enter(after);
    }
    LLVMBasicBlockRef body = LLVMCreateBasicBlockInContext(context_, "");
    if (statement.kind == Statement::Kind::if_any) {
      LLVMBuildCondBr(builder_.get(), write_.any(fetch(statement.mask)), body, after);
      emit_body(statement, body, after);
    } else {
      LLVMBuildBr(builder_.get(), body);
      LLVMBasicBlockRef outer_exit = std::exchange(loop_exit_, after);
      emit_body(statement, body, body);
      loop_exit_ = outer_exit;
    }
    enter(after);
  }

  LLVMValueRef read(const Place& place) {
    if (place.allocation == nullptr) return write_.load(workspace_, place.slot, nullptr);
    return LLVMBuildLoad2(builder_.get(), write_.number_type(place.vector), place.allocation, "");
  }

  void assign(const Place& place, LLVMValueRef value) {
    if (place.allocation == nullptr) {
      return write_.store(workspace_, place.slot, nullptr, value, nullptr);
    }
    LLVMBuildStore(builder_.get(), write_.number(value, place.vector), place.allocation);
  }

  void emit(const Statement& s) {
    for (const Expr& operand : {s.index, s.value, s.mask}) compute(operand);
    if (s.kind != Statement::Kind::bind && s.kind != Statement::Kind::alias) cut_if_long();
    const bool outermost = preheader_ == nullptr;
    switch (s.kind) {
      case Statement::Kind::bind: return remember(s.symbol, known_.at(s.value));
      case Statement::Kind::read: return remember(s.symbol, read(variables_[s.place]), outermost);
      case Statement::Kind::write: return assign(variables_[s.place], fetch(s.value));
      case Statement::Kind::load:
        return remember(s.symbol, write_.load(workspace_, s.place, fetch(s.index)), outermost);
      case Statement::Kind::alias:
        return remember(s.symbol, &computed_.emplace_back(Computed{nullptr, outermost, s.place}));
      case Statement::Kind::store: {
        LLVMValueRef index = fetch(s.index);
        LLVMValueRef mask = s.mask.is(1) ? nullptr : fetch(s.mask);
        return write_.store(workspace_, s.place, index, fetch(s.value), mask);
      }
      default: return emit_control(s);
    }
  }

  LLVMContextRef context_;
  std::unique_ptr<LLVMOpaqueBuilder, void (*)(LLVMBuilderRef)> builder_;
  Instructions write_;
  bool in_pieces_;
  Emitted result_;

  LLVMValueRef workspace_ = nullptr;
  LLVMValueRef before_ = nullptr;          // the insertion point, unless that is a block's end
  LLVMBasicBlockRef preheader_ = nullptr;  // the last block of the outermost body, inside others
  LLVMBasicBlockRef loop_exit_ = nullptr;
  LLVMBasicBlockRef exit_ = nullptr;
  std::size_t length_ = 0;
  std::size_t cuts_ = 0;

  std::vector<Place> variables_;
  std::deque<Computed> computed_;
  std::unordered_map<Expr, Computed*> known_;
  Exprs scoped_;
};

}  // namespace

Emitted emit(LLVMModuleRef module, const char* name, const Code& code, Lanes lanes,
             bool in_pieces) {
  return Emitter(module, name, code, lanes, in_pieces).result();
}

}  // namespace episweep::engine
