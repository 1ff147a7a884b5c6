// The one parallel loop. Callers cut their work into tasks that don't depend on the thread
// count, so that results don't either.
#pragma once

#include <algorithm>
#include <functional>

#include "runtime/monitor.hpp"

namespace eigennet {

/// Runs body(task) for every task. Pass `worthwhile = false` for work too small to share out.
/// Loops may nest: a thread that runs out of an outer loop's tasks helps with an inner one.
void parallel_for(Index tasks, const Monitor& monitor, const std::function<void(Index)>& body,
                  bool worthwhile = true);

/// Runs a whole fit. Where the standard library's threads stand in for OpenMP's, they last as long.
void run_with_threads(const Monitor& monitor, const std::function<void()>& work);

/// Runs body(begin, count) over [0, size) in pieces of `piece`.
template <class Body>
void parallel_pieces(Index size, Index piece, const Monitor& monitor, const Body& body,
                     bool worthwhile = true) {
  parallel_for((size + piece - 1) / piece, monitor,
               [&](Index task) { body(task * piece, std::min(piece, size - task * piece)); },
               worthwhile);
}

}  // namespace eigennet
