// The breaks that are reported, each with its size, p-value and interval.
//
// Every switch of regime is a break. So is a break within a visit that gains the threshold and
// twice the penalty. Other significant ones are minor. A break's size is the log Bayes factor that
// is lost without it, and its p-value is that of so large a gain anywhere in a constant series.
// A return to a known regime may instead have the posterior probability that its visit is false.
// One recording's only break has the p-value of the overall test, and no break has a smaller one.
#pragma once

#include "changepoint/segmentation.hpp"
#include "changepoint/significance.hpp"

namespace eigennet::changepoint {

struct SearchResult {
  TestResult test;
  std::vector<Segmentation> segmentations;  ///< of each subject
  Visits visits;                            ///< of every subject; neighbours may share a regime
  std::vector<Matrix> log_likelihoods;      ///< of each subject: regimes x rows
  double penalty = 0;                       ///< from the null distribution; see search.hpp
  double threshold = 0;                     ///< the subjects' mean
};

/// Sets the fit's breaks, minor breaks and evidence.
void infer_breaks(const SearchData& data, const SearchResult& found, const BreakOptions& options,
                  BreakFit& fit, const Monitor& monitor);

}  // namespace eigennet::changepoint
