#pragma once

#include <functional>
#include <memory>

namespace episweep::fitting {

/// A function on a stack of its own, which can pause anywhere, even inside a library's callback.
/// It must have ended before the fiber is destroyed, since C frames cannot be unwound.
class Fiber {
 public:
  /// The body does not run until `resume`.
  explicit Fiber(std::function<void(Fiber&)> body);
  ~Fiber();

  /// Runs the body until it pauses or ends, and throws what it threw.
  void resume();
  /// For the body: returns from `resume`.
  void pause();
  bool ended() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace episweep::fitting
