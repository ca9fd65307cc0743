#include "engine/sweep/work_queue.hpp"

#include <gmock/gmock.h>

#include <future>

namespace episweep::engine {
namespace {

TEST(OrderedQueue, GivesTheSinkBatchesInDesignOrder) {
  std::vector<std::uint64_t> ends;
  OrderedQueue queue({100, 25}, [&](const Batch& batch) { ends.push_back(batch.span.end()); });
  const Span first = queue.take(10);
  const Span second = queue.take(10);
  const Span third = queue.take(10);
  EXPECT_EQ(queue.take(10).count, 0);
  queue.deliver({.span = third});
  queue.deliver({.span = first});
  EXPECT_FALSE(queue.ended());
  queue.deliver({.span = second});
  EXPECT_TRUE(queue.ended());
  EXPECT_THAT(ends, testing::ElementsAre(110, 120, 125));
}

TEST(OrderedQueue, HandsOutNothingWhileTooMuchWaitsForASlowBatch) {
  OrderedQueue queue(
      {0, 100}, [](const Batch&) {}, 0);
  const Span slow = queue.take(1);
  queue.deliver({.span = queue.take(1)});
  EXPECT_FALSE(queue.try_take(1));
  auto waiter = std::async(std::launch::async, [&] { return queue.take(1); });
  queue.deliver({.span = slow});
  EXPECT_EQ(waiter.get().first, 2);
}

TEST(OrderedQueue, ReleasesWaitersWhenCancelled) {
  OrderedQueue queue(
      {0, 100}, [](const Batch&) {}, 0);
  queue.take(1);
  queue.deliver({.span = queue.take(1)});
  auto waiter = std::async(std::launch::async, [&] { return queue.take(1); });
  queue.cancel();
  EXPECT_EQ(waiter.get().count, 0);
}

}  // namespace
}  // namespace episweep::engine
