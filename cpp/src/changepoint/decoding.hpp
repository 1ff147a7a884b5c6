// Gives each row a regime, by posterior decoding of a hidden Markov model (stats/hmm.hpp).
//
// Real series change at every scale, so their log-likelihoods overstate the case for a switch. They
// are tempered: divided by 1 + threshold / switch_cost, which adds the threshold to a switch's
// cost. The path is the one expected to have the most rows right.
#pragma once

#include <vector>

#include "linalg/dense.hpp"

namespace eigennet::changepoint {

struct Chain {
  double switch_cost = 0;  ///< minus the log probability of a switch to one regime at one row
  double threshold = 0;    ///< as in Segmentation
  Index shortest = 1;      ///< rows of a visit
};

struct Decoded {
  Matrix probabilities;  ///< regimes x rows
  std::vector<Index> path;
  double cost = 0;  ///< the path's log-likelihood, less the marginal one over all paths
};

/// `log_likelihoods` is regimes x rows, and 0 at a row that is not usable.
Decoded decode(const Matrix& log_likelihoods, const Chain& chain);

}  // namespace eigennet::changepoint
