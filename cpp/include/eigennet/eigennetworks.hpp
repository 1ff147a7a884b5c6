// The whole job with automatic settings: a raw series in, eigennetworks and eigenfeatures out.
// K is the number of rows, N of series, R of eigennetworks, and P = N * max(lags, 1).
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
  /// Unset: chosen by cross-validation, up to 10.
  std::optional<Index> n_components;
  /// Unset: 3%, or every edge, shrunk, where that predicts clearly better.
  std::optional<double> false_edge_rate;
  bool set_aside = true;  ///< treats codes such as -999, and extreme outliers, as missing
};

/// A value x is the response (x - low) / span: for a binomial column, 0 or 1.
struct Column {
  Family family = Family::gaussian;
  double low = 0, span = 1;
  bool guessed = false;  ///< if so, a follower takes a value outside the family as an incident
};

struct EigenFit {
  /// In the data's units, and of norm 1 on the standardised scale. Network k is the sum over r of
  /// features[k * R + r] times component r. With several subjects, the units are a typical one's.
  Networks components;
  std::vector<double> probabilities;  ///< as in JointFit
  std::vector<double> features;       ///< K x R
  BreakFit breaks;
  bool converged = false;
  std::vector<double> replication{};  ///< as in JointFit
  /// K x N. Row k's theta is this plus `network(k)`, and its subject's deviation, times its raw
  /// lags. It is in the data's units, or else the log odds or the log rate of the response.
  std::vector<double> intercepts{};
  std::vector<double> deviations{};  ///< subjects x N x P; empty if they do not differ
  std::vector<Index> regimes{};      ///< K
  std::vector<Column> columns{};
  std::vector<Index> set_aside{};  ///< places in `Series::values`
  bool masked = false;             ///< whether a mask was given
  std::vector<Index> subjects{};   ///< as in `Series`
  /// Subjects x N: a subject's standard deviation over the typical one, which is their geometric
  /// mean. It is 1 in a column that is not Gaussian, or holds ratings on a shared scale.
  std::vector<double> gains{};

  /// N x P, in the units of the row's own subject, as its intercepts and deviation are.
  [[nodiscard]] std::vector<double> network(Index row) const;
};

/// Takes the table as it is: with missing cells, outliers, runs and subjects.
EigenFit fit_eigennetworks(const Series& series, const EigenOptions& options = {},
                           const Execution& execution = {});

}  // namespace eigennet
