// Blocked cross-validation for a model whose levels and eigenfeatures are local in time.
//
// A fold is one part of every regime: other visits or other subjects, where there are any. The
// eigennetworks are fitted without it. What is local to it is then fitted on every other stretch of
// it, and the deviance is measured on the stretches between. Each stretch gives one loss to the
// paired test (stats/paired_test.hpp).
#pragma once

#include <vector>

#include "data/data.hpp"
#include "eigennet/detail.hpp"

namespace eigennet::selection {

class Folds {
 public:
  struct Stretch {
    Index begin, end;
  };
  struct Test {
    Index fold;
    Data seen;                     ///< all but its stretches
    Vector fresh;                  ///< 1 at the rows that the fold's training lacks
    Vector subjects;               ///< 1 at all rows of the subjects that it scores
    std::vector<Index> stretches;  ///< that it scores
  };

  /// It has no folds if the series is too short to spare any row.
  Folds(const Data& data, const JointOptions& options, Vector dispersions);

  /// Copies a test's stretches from a K x N table.
  void take(const Test& test, const Matrix& from, Matrix& to) const;
  /// For each stretch, in units of each column's noise.
  [[nodiscard]] Vector losses(const Matrix& predictor) const;
  /// Of each column's mean.
  [[nodiscard]] double plain_loss() const;
  [[nodiscard]] double cells() const;
  /// The same stretches, in folds that keep their neighbours.
  [[nodiscard]] std::vector<detail::Fold> local_folds() const;

  std::vector<Data> training;  ///< by fold
  std::vector<Test> tests;
  std::vector<Index> regimes;  ///< of each stretch

 private:
  /// 0 on these, and on a gap around them.
  [[nodiscard]] Vector without(const std::vector<Stretch>& some) const;

  const Data& data_;
  Vector dispersions_;
  double dependence_;
  std::vector<Stretch> stretches_;
};

}  // namespace eigennet::selection
