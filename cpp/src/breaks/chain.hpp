// A hidden Markov chain of regimes, in which a visit lasts at least a few rows.
#pragma once

#include <vector>

#include "linalg/dense.hpp"

namespace eigennet {

struct Chain {
  double price = 0;  ///< minus the log of the chance of a switch to one regime at one row
  /// What a switch costs beyond that, at a coarser scale. Rows that change at every scale overstate
  /// their evidence, so this tempers the scores, and with them the probabilities.
  double extra = 0;
  Index shortest = 1;
};

struct Decoded {
  Matrix probabilities;     ///< of each regime at each row, over all paths
  std::vector<Index> path;  ///< the one that is expected to have the most rows right
  double cost = 0;          ///< of its switches, less what their places leave open
};

/// `scores` has a line for each regime and a column for each row, which is 0 if the row is
/// unusable.
Decoded decode(const Matrix& scores, const Chain& chain);

}  // namespace eigennet
