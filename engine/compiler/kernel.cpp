#include "engine/compiler/kernel.hpp"

#include <llvm-c/Core.h>
#include <llvm-c/LLJIT.h>
#include <llvm-c/Target.h>
#include <llvm-c/TargetMachine.h>
#include <llvm-c/Transforms/PassBuilder.h>

#include <mutex>
#include <new>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

#include "engine/compiler/emitter.hpp"
#include "engine/compiler/host.hpp"

namespace episweep::engine {
namespace {

constexpr const char* entry_name = "episweep_kernel";
constexpr std::align_val_t cache_line{64};
/// Past this many operations, whole blocks cost more to compile than they gain.
constexpr std::size_t most_operations_whole = 3000;

template <typename Handle>
auto owned(Handle handle, void (*dispose)(Handle)) {
  return std::unique_ptr<std::remove_pointer_t<Handle>, void (*)(Handle)>(handle, dispose);
}

[[noreturn]] void llvm_failed(const char* message) {
  throw std::runtime_error(std::string("LLVM could not compile the model: ") + message);
}

void check_llvm(LLVMErrorRef error) {
  if (error != nullptr)
    llvm_failed(owned(LLVMGetErrorMessage(error), LLVMDisposeErrorMessage).get());
}

auto target_machine(std::size_t width, Compilation compilation) {
  static std::once_flag initialised;
  std::call_once(initialised, [] {
    LLVMInitializeNativeTarget();
    LLVMInitializeNativeAsmPrinter();
  });
  const auto triple = owned(LLVMGetDefaultTargetTriple(), LLVMDisposeMessage);
  LLVMTargetRef target = nullptr;
  char* message = nullptr;
  if (LLVMGetTargetFromTriple(triple.get(), &target, &message) != 0) llvm_failed(message);
  // The JIT may place constants any distance from the code, which only the large model allows.
  return owned(LLVMCreateTargetMachine(
                   target, triple.get(), cpu_name().c_str(), cpu_features(width).c_str(),
                   compilation == Compilation::quick ? LLVMCodeGenLevelNone : LLVMCodeGenLevelLess,
                   LLVMRelocStatic, LLVMCodeModelLarge),
               LLVMDisposeTargetMachine);
}

void set_attributes(LLVMValueRef function) {
  LLVMContextRef context = LLVMGetModuleContext(LLVMGetGlobalParent(function));
  // Without these, LLVM splits 512-bit vectors in two.
  LLVMAddTargetDependentFunctionAttr(function, "prefer-vector-width", "512");
  LLVMAddTargetDependentFunctionAttr(function, "min-legal-vector-width", "512");
  // With a frame pointer LLVM aligns its spills, which otherwise straddle cache lines.
  LLVMAddTargetDependentFunctionAttr(function, "frame-pointer", "all");
  LLVMAddTargetDependentFunctionAttr(function, "stackrealign", "");
  constexpr std::string_view no_unwind = "nounwind";
  const unsigned kind = LLVMGetEnumAttributeKindForName(no_unwind.data(), no_unwind.size());
  LLVMAddAttributeAtIndex(function, LLVMAttributeFunctionIndex,
                          LLVMCreateEnumAttribute(context, kind, 0));
}

LLVMMemoryBufferRef object_file(LLVMModuleRef module, LLVMTargetMachineRef machine) {
  const auto options = owned(LLVMCreatePassBuilderOptions(), LLVMDisposePassBuilderOptions);
  check_llvm(LLVMRunPasses(module, "mem2reg", machine, options.get()));
  char* message = nullptr;
  LLVMMemoryBufferRef object = nullptr;
  if (LLVMTargetMachineEmitToMemoryBuffer(machine, module, LLVMObjectFile, &message, &object) !=
      0) {
    llvm_failed(message);
  }
  return object;
}

}  // namespace

struct Kernel::Jit {
  Jit() {
    check_llvm(LLVMOrcCreateLLJIT(&handle, nullptr));
    LLVMOrcDefinitionGeneratorRef libm = nullptr;  // SSE2 has no instruction for floor
    check_llvm(LLVMOrcCreateDynamicLibrarySearchGeneratorForProcess(&libm, 0, nullptr, nullptr));
    LLVMOrcJITDylibAddGenerator(LLVMOrcLLJITGetMainJITDylib(handle), libm);
  }
  ~Jit() { LLVMConsumeError(LLVMOrcDisposeLLJIT(handle)); }
  Jit(const Jit&) = delete;
  Jit& operator=(const Jit&) = delete;

  LLVMOrcExecutorAddress link(LLVMMemoryBufferRef object) const {
    check_llvm(LLVMOrcLLJITAddObjectFile(handle, LLVMOrcLLJITGetMainJITDylib(handle), object));
    LLVMOrcExecutorAddress address = 0;
    check_llvm(LLVMOrcLLJITLookup(handle, &address, entry_name));
    return address;
  }

  LLVMOrcLLJITRef handle = nullptr;
};

Kernel::Kernel(Code code, Lanes lanes, Compilation compilation) : lanes_(lanes.count()) {
  const auto machine = target_machine(lanes.width, compilation);
  const auto context = owned(LLVMContextCreate(), LLVMContextDispose);
  const auto module =
      owned(LLVMModuleCreateWithNameInContext("", context.get()), LLVMDisposeModule);
  LLVMSetTarget(module.get(),
                owned(LLVMGetTargetMachineTriple(machine.get()), LLVMDisposeMessage).get());
  LLVMSetModuleDataLayout(
      module.get(), owned(LLVMCreateTargetDataLayout(machine.get()), LLVMDisposeTargetData).get());

  const bool in_pieces = prune(code) > most_operations_whole;
  Emitted emitted = emit(module.get(), entry_name, code, lanes, in_pieces);
  set_attributes(emitted.function);
  slots_ = emitted.slots;
  tables_ = std::move(emitted.tables);

  jit_ = std::make_unique<Jit>();
  // NOLINTNEXTLINE(performance-no-int-to-ptr): ORC gives addresses as integers
  entry_ = reinterpret_cast<decltype(entry_)>(jit_->link(object_file(module.get(), machine.get())));
}

Kernel::~Kernel() = default;

Workspace::Workspace(const Kernel& kernel)
    : kernel_(kernel),
      slots_(static_cast<double*>(operator new(kernel.slots_* kernel.lanes_ * sizeof(double),
                                               cache_line))) {}

void Workspace::Release::operator()(double* slots) const { operator delete(slots, cache_line); }

}  // namespace episweep::engine
