// Which rows are held out, and the loss on them. A fold is one part of every regime: other visits
// or other subjects, where there are any. The eigennetworks never see it. What is local to it, such
// as a level, is fitted on every other stretch of it, and judged on the stretches between.
#pragma once

#include <vector>

#include "eigennet/detail.hpp"
#include "losses/data.hpp"

namespace eigennet {

class Holdout {
 public:
  struct Stretch {
    Index begin, end;
  };
  struct Test {
    Index fold;
    Data seen;                     ///< all but its stretches
    Vector fresh;                  ///< 1 at the rows that the fold's training lacks
    std::vector<Index> stretches;  ///< that it scores
  };

  /// It has no folds if the series is too short to spare any row.
  Holdout(const Data& data, const JointOptions& options, Vector dispersions);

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

}  // namespace eigennet
