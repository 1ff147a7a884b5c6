// The eigennetworks of the correlations: a few fixed patterns whose weights change over time,
//
//   correlations at row k = mean + sum_r features_kr components_r.
//
// This is Mei and Moura's principal network analysis, on the covariance between different nearby
// windows. One window's sampling noise is absent from the others, and a real change is not. The
// correlations are those of each series' innovations: what its own last value does not predict, at
// a steady level and variance. docs/method.md has the steps. K is the number of rows, N of series,
// and R of components.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "eigennet/breaks.hpp"

namespace eigennet {

struct CorrelationOptions {
  /// Unset: those that beat the surrogates, up to 6. At most the number of pairs of series.
  std::optional<Index> n_components;
  /// The rows at which the features may jump, besides a subject's first. The components and their
  /// p-values do not depend on them.
  std::vector<Index> changepoints;
  std::uint64_t random_state = 0;
};

/// What `correlation_features` needs of a fit. docs/format.md describes the fields.
struct CorrelationModel {
  Index nodes = 0;
  double window = 1;
  std::vector<double> axes, filters, widths;
};

struct CorrelationFit {
  std::vector<double> mean;        ///< N x N; of a typical subject
  std::vector<double> components;  ///< R x N x N: symmetric, of norm 1, and 0 on the diagonal
  std::vector<double> features;    ///< K x R, about each subject's own mean
  /// R: a bound on the chance that constant correlations give so large a component; at least
  /// `least_p_value`.
  std::vector<double> p_values;
  /// R: the uncentred correlation of a component's estimates from two halves of the subjects, or
  /// of the rows, each fitted on its own.
  std::vector<double> replication;
  CorrelationModel model;
};

CorrelationFit fit_correlations(const Series& series, const CorrelationOptions& options = {},
                                const Execution& execution = {});

/// The K x R features of another recording, or of other subjects.
std::vector<double> correlation_features(const CorrelationModel& model, const Series& series,
                                         const std::vector<Index>& changepoints = {},
                                         const Execution& execution = {});

}  // namespace eigennet
