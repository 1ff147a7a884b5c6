// What a running fit shares with the thread that waits for it.
#pragma once

#include <atomic>

#include "eigennet/execution.hpp"

namespace eigennet {

struct Monitor {
  int threads = 1;
  std::atomic<Index> done{0};
  std::atomic<Index> total{0};
  std::atomic<bool> cancelled{false};

  /// Every loop that can run long calls this.
  void check() const {
    if (cancelled.load(std::memory_order_relaxed)) throw Cancelled();
  }
};

}  // namespace eigennet
