// What a running fit shares with the thread that waits for it.
#pragma once

#include <atomic>

#include "eigennet/execution.hpp"

namespace eigennet {

struct Monitor {
  Monitor() = default;
  /// For a step that counts its own work, and stops with the whole.
  explicit Monitor(const Monitor* whole) : threads(whole->threads), whole(whole) {}

  int threads = 1;
  const Monitor* whole = nullptr;
  std::atomic<Index> done{0};
  std::atomic<Index> total{0};
  std::atomic<bool> cancelled{false};

  /// Every loop that can run long calls this.
  void check() const {
    if ((whole != nullptr ? whole : this)->cancelled.load(std::memory_order_relaxed))
      throw Cancelled();
  }
};

}  // namespace eigennet
