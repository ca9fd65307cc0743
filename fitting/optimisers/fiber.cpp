#include "fitting/optimisers/fiber.hpp"

#include <boost/context/fiber.hpp>
#include <boost/context/fixedsize_stack.hpp>
#include <cstddef>
#include <exception>
#include <utility>

namespace episweep::fitting {
namespace {

/// Only the pages that are touched cost memory. Eigen may take 256 kB of it for a large product.
constexpr std::size_t fiber_stack_bytes = std::size_t{512} << 10;

}  // namespace

struct Fiber::Parts {
  std::function<void(Fiber&)> body;
  /// Whichever side is not running.
  boost::context::fiber waiting = {};
  bool started = false;
  std::exception_ptr thrown = nullptr;
};

Fiber::Fiber(std::function<void(Fiber&)> body)
    : parts_(std::make_unique<Parts>(Parts{std::move(body)})) {}

Fiber::~Fiber() = default;

void Fiber::resume() {
  Parts& parts = *parts_;
  if (!std::exchange(parts.started, true)) {
    parts.waiting = {std::allocator_arg, boost::context::fixedsize_stack(fiber_stack_bytes),
                     [this](boost::context::fiber&& caller) {
                       parts_->waiting = std::move(caller);
                       try {
                         parts_->body(*this);
                       } catch (const std::exception&) {
                         parts_->thrown = std::current_exception();
                       }
                       return std::move(parts_->waiting);
                     }};
  }
  parts.waiting = std::move(parts.waiting).resume();
  if (parts.thrown) std::rethrow_exception(std::exchange(parts.thrown, nullptr));
}

void Fiber::pause() { parts_->waiting = std::move(parts_->waiting).resume(); }

bool Fiber::ended() const { return parts_->started && !parts_->waiting; }

}  // namespace episweep::fitting
