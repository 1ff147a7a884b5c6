// What differs between two sets of rows of one recording, from those rows alone.
//
// Each side has its means, standard deviations and correlations; its lagged edges, by least
// squares; and its partial correlations, given the other series and the lags. A side with few rows
// for its regressors borrows from both sides how the *other* series are controlled for. Standard
// errors allow for autocorrelation and heavy tails. docs/method.md has the formulas.
#pragma once

#include <cstdint>
#include <vector>

#include "eigennet/breaks.hpp"

namespace eigennet {

enum class Statistic : std::uint8_t { mean, sd, correlation, partial_correlation, lagged };

struct Estimate {
  double value = 0;
  /// Its standard error: of the logarithm of an sd, and of Fisher's z of a correlation.
  double error = 0;
  double freedom = 1;  ///< the degrees of freedom of that error
  /// The value's bias in few rows, to first order. It matters in a mean over many subjects.
  double bias = 0;
};

struct Difference {
  Statistic statistic = Statistic::mean;
  /// Both are the one series of a mean or an sd. A correlation's source is its earlier series.
  Index source = 0, target = 0;
  Index lag = 0;
  Estimate first, second;
  double t = 0, freedom = 1;  ///< Welch's test of the second less the first
};

/// `sides` has 0 or 1 for each row of the first or the second side, and -1 for any other. The
/// series has one subject. A statistic that a side has too few values for is left out.
std::vector<Difference> contrast(const Series& series, const std::vector<Index>& sides, Index lags,
                                 const Execution& execution = {});

}  // namespace eigennet
