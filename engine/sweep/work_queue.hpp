#pragma once

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <mutex>
#include <optional>

#include "engine/sweep/batch.hpp"

namespace episweep::engine {

/// Where a sweep's threads get their points and leave the results. Any thread may call.
class WorkQueue {
 public:
  virtual ~WorkQueue() = default;
  /// Up to `wanted` points; none when the work is all handed out or cancelled. May wait.
  virtual Span take(std::size_t wanted) = 0;
  virtual void deliver(const Batch& batch) = 0;
  /// Ends all waiting: a span that was taken will never be delivered.
  virtual void cancel() = 0;
};

/// Hands out a span piece by piece, and gives the batches to a sink in order, one at a time, on
/// whichever thread completes them. Memory is bounded: while too much waits for a slow batch or a
/// slow sink, no more is handed out.
class OrderedQueue : public WorkQueue {
 public:
  using Sink = std::function<void(const Batch&)>;

  OrderedQueue(Span span, Sink sink, std::size_t most_waiting_bytes = std::size_t{32} << 20);

  Span span() const { return span_; }

  Span take(std::size_t wanted) override;
  /// Nothing where `take` would wait.
  std::optional<Span> try_take(std::size_t wanted);
  void deliver(const Batch& batch) override;
  void cancel() override;

  /// Whether the sink has had every point, or the work is cancelled.
  bool ended() const;

 private:
  bool must_wait() const;
  Span next_span(std::size_t wanted);

  const Span span_;
  const Sink sink_;
  const std::size_t most_waiting_bytes_;

  mutable std::mutex mutex_;
  std::condition_variable room_;
  std::uint64_t next_taken_;
  /// Moves on only once the sink has returned, which keeps other threads out of the sink.
  std::uint64_t next_sunk_;
  std::map<std::uint64_t, Batch> waiting_;
  std::size_t waiting_bytes_ = 0;
  bool cancelled_ = false;
};

}  // namespace episweep::engine
