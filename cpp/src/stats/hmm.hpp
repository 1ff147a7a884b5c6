// A hidden Markov model in which every visit to a state lasts a minimum duration (Rabiner, 1989).
//
// A path cuts the K rows into visits, each to any of G states. Its log weight is
//
//   sum_k log_densities(state at k, k) - switch_cost (visits - 1).
//
// `log_densities` is G x K and finite. A series shorter than the minimum is one visit.
#pragma once

#include <vector>

#include "linalg/dense.hpp"

namespace eigennet::stats {

struct HmmPosterior {
  Matrix probabilities;   ///< G x K, over all paths
  double log_likelihood;  ///< the log of the sum of their weights
};

HmmPosterior forward_backward(const Matrix& log_densities, double switch_cost, Index min_duration);

/// The path of greatest weight: each row's state.
std::vector<Index> viterbi(const Matrix& log_densities, double switch_cost, Index min_duration);

/// Updates the states' probabilities by one row, without a minimum duration. `switching` is the
/// weight of a move to each other state, where staying has 1.
void filter_step(VectorOut probabilities, VectorIn likelihoods, double switching);

}  // namespace eigennet::stats
