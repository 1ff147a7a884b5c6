// Which rows are held out, and the loss on them. Whole blocks are, since neighbours share noise.
#pragma once

#include <functional>
#include <vector>

#include "eigennet/detail.hpp"
#include "runtime/monitor.hpp"
#include "study/rows.hpp"

namespace eigennet {

/// None where the series is too short to spare any row.
std::vector<detail::Fold> make_folds(const Data& data, const JointOptions& options);

class Holdout {
 public:
  Holdout(const Data& data, const detail::Background& background, const Monitor& monitor);

  [[nodiscard]] Index size() const { return static_cast<Index>(training_.size()); }
  [[nodiscard]] const Data& training(Index fold) const { return training_[fold]; }
  /// Runs body(fold) for each, side by side where memory allows.
  void each(const std::function<void(Index)>& body) const;
  /// K x N: at each held-out row, that row of its own fold's table(fold); elsewhere 0.
  [[nodiscard]] Matrix gather(const std::function<Matrix(Index)>& table) const;
  /// Likewise, but only the held-out rows of the folds [first, last).
  void fill(Matrix& all, Index first, Index last, const std::function<Matrix(Index)>& table) const;
  /// For each block, in units of each column's noise.
  [[nodiscard]] Vector losses(const Matrix& predictor) const;
  /// K x N, as they count in `losses`.
  [[nodiscard]] const Matrix& weights() const { return weights_; }

 private:
  const Data& data_;
  const std::vector<detail::Fold>& folds_;
  const Monitor& monitor_;
  std::vector<Data> training_;
  Matrix weights_;
  std::vector<Index> rows_, blocks_;  ///< of every held-out row
};

/// Whether the blocks' losses fall by more than so many standard errors.
bool clearly_better(const Vector& candidate, const Vector& incumbent, double errors = 1);

}  // namespace eigennet
