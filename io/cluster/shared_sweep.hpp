#pragma once

#include <functional>

#include "engine/sweep/sweeper.hpp"
#include "engine/sweep/work_queue.hpp"
#include "io/cluster/mpi.hpp"
#include "io/results/fingerprint.hpp"

// Rank 0 owns the queue and the output, as a lone process would. The threads of the other ranks
// take from that queue by message, so the checkpoint knows nothing of ranks, and any number of them
// can resume it.
namespace episweep::io {

/// Rank 0's side.
class Coordinator {
 public:
  /// The other ranks must have the same fingerprint.
  Coordinator(Ranks& ranks, Fingerprint fingerprint);
  /// Sends the other ranks home, whether or not there was work.
  ~Coordinator();

  /// Shares the queue between this rank's threads and the other ranks until it is done.
  void run(const engine::Sweeper& sweeper, engine::OrderedQueue& queue);

 private:
  void serve(engine::OrderedQueue& queue);
  void hear_greeting(const Ranks::Message& message) const;

  Ranks& ranks_;
  Fingerprint fingerprint_;
  int ranks_at_work_;
};

/// Every other rank's side. Its failures go to rank 0, which reports them.
void work_for_coordinator(Ranks& ranks, const Fingerprint& fingerprint,
                          const std::function<engine::Sweeper()>& make_sweeper);

}  // namespace episweep::io
