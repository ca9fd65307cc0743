#include "engine/sweep/work_queue.hpp"

#include <algorithm>
#include <utility>

namespace episweep::engine {
namespace {

std::size_t footprint_of(const Batch& batch) { return sizeof batch + batch.rows.bytes(); }

}  // namespace

OrderedQueue::OrderedQueue(Span span, Sink sink, std::size_t most_waiting_bytes)
    : span_(span),
      sink_(std::move(sink)),
      most_waiting_bytes_(most_waiting_bytes),
      next_taken_(span.first),
      next_sunk_(span.first) {}

bool OrderedQueue::must_wait() const {
  return waiting_bytes_ > most_waiting_bytes_ && next_taken_ < span_.end() && !cancelled_;
}

Span OrderedQueue::next_span(std::size_t wanted) {
  const Span span{next_taken_,
                  cancelled_ ? 0 : std::min<std::uint64_t>(wanted, span_.end() - next_taken_)};
  next_taken_ = span.end();
  return span;
}

Span OrderedQueue::take(std::size_t wanted) {
  std::unique_lock lock(mutex_);
  room_.wait(lock, [&] { return !must_wait(); });
  return next_span(wanted);
}

std::optional<Span> OrderedQueue::try_take(std::size_t wanted) {
  const std::lock_guard lock(mutex_);
  if (must_wait()) return std::nullopt;
  return next_span(wanted);
}

void OrderedQueue::deliver(const Batch& batch) {
  std::unique_lock lock(mutex_);
  if (batch.span.first != next_sunk_) {
    waiting_.emplace(batch.span.first, batch);
    waiting_bytes_ += footprint_of(batch);
    return;
  }
  const auto sink = [&](const Batch& next) {
    lock.unlock();
    sink_(next);
    lock.lock();
    next_sunk_ = next.span.end();
  };
  sink(batch);
  while (const auto next = waiting_.extract(next_sunk_)) {
    sink(next.mapped());
    waiting_bytes_ -= footprint_of(next.mapped());
    room_.notify_all();
  }
}

void OrderedQueue::cancel() {
  const std::lock_guard lock(mutex_);
  cancelled_ = true;
  room_.notify_all();
}

bool OrderedQueue::ended() const {
  const std::lock_guard lock(mutex_);
  return cancelled_ || next_sunk_ == span_.end();
}

}  // namespace episweep::engine
