// The one parallel loop. Callers cut their work into tasks that don't depend on the thread
// count, so that results don't either.
#pragma once

#include <algorithm>
#include <atomic>
#include <exception>

#include "runtime/monitor.hpp"

namespace eigennet {

/// Runs body(task) for every task. Pass `worthwhile = false` for work too small to share out.
template <class Body>
void parallel_for(Index tasks, const Monitor& monitor, const Body& body, bool worthwhile = true) {
  if (!worthwhile || tasks < 2 || monitor.threads < 2) {
    for (Index task = 0; task < tasks; ++task) {
      monitor.check();
      body(task);
    }
    return;
  }
  // An exception that left the region would abort the process, so the first is carried out.
  std::exception_ptr error;
  std::atomic<bool> failed{false};
#ifdef _OPENMP
#pragma omp parallel for schedule(dynamic) num_threads(monitor.threads)
#endif
  for (Index task = 0; task < tasks; ++task) {
    if (failed) continue;
    try {
      monitor.check();
      body(task);
    } catch (...) {
      if (!failed.exchange(true)) error = std::current_exception();
    }
  }
  if (error) std::rethrow_exception(error);
}

/// Runs body(begin, count) over [0, size) in pieces of `piece`.
template <class Body>
void parallel_pieces(Index size, Index piece, const Monitor& monitor, const Body& body,
                     bool worthwhile = true) {
  parallel_for((size + piece - 1) / piece, monitor,
               [&](Index task) { body(task * piece, std::min(piece, size - task * piece)); },
               worthwhile);
}

}  // namespace eigennet
