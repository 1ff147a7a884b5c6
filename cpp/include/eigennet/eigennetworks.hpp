// The whole job with automatic settings: a raw series in, eigennetworks and eigenfeatures out.
#pragma once

#include <optional>
#include <vector>

#include "eigennet/breaks.hpp"
#include "eigennet/execution.hpp"
#include "eigennet/problem.hpp"

namespace eigennet {

struct EigenOptions {
  /// `search.lags` and `search.mask` hold for the networks too.
  BreakOptions search;
  /// One for each column. Empty: binomial for a column with two values, and else Gaussian.
  std::vector<Family> families;
  std::optional<Index> n_components;
  /// Unset: 3%, or every edge, shrunk, where that predicts clearly better.
  std::optional<double> false_edge_rate;
};

struct EigenFit {
  /// In the data's units, and of norm 1 on the standardised scale. Network k is the sum over r of
  /// features[k * R + r] times component r.
  Networks components;
  std::vector<double> probabilities;  ///< that each of `components.values` is not 0
  std::vector<double> features;       ///< K x R
  BreakFit breaks;
  bool converged = false;
  std::vector<double> replication{};  ///< as in JointFit
};

/// The series must have no missing cell.
EigenFit fit_eigennetworks(const Series& series, const EigenOptions& options = {},
                           const Execution& execution = {});

}  // namespace eigennet
