// The probability that a term is there, by empirical Bayes over the evidence for all terms.
#pragma once

#include <vector>

#include "joint/model.hpp"

namespace eigennet {

/// A term's z-score is standard normal about its true size. The sizes' distribution, a spike at 0
/// and a slab of any shape, is fitted by maximum likelihood.
class Probabilities {
 public:
  explicit Probabilities(const Model& model);
  [[nodiscard]] double of(Index node, Index term) const;

 private:
  /// In bins.
  [[nodiscard]] double score(Index node, Index term) const;

  const Model& model_;
  double inflation_;
  Vector by_bin_;
};

}  // namespace eigennet
