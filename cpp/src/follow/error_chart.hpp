// A moving-average chart of the squared prediction error (SPE), which sees incidents of a few rows.
//
// One ridge regression predicts each row from its lags, whatever the regime, so a slow drift hardly
// shows. With e = (values - prediction) / scales, a row's SPE is the sum of e^2, and the statistic
// is its mean over four rows. The scales and the limit come from the errors of held-out stretches.
#pragma once

#include "follow/state.hpp"

namespace eigennet::follow {

inline constexpr Index chart_folds = 5;

/// The last rows' squared errors.
struct ErrorWindow {
  static constexpr Index length = 4;

  explicit ErrorWindow(Index nodes) : squares(Matrix::Zero(nodes, length)) {}
  void add(VectorIn errors);
  /// Each series' part in the mean SPE. The worst row counts for no more than `cap` or the second
  /// worst, so that one stray cell or row is no incident.
  [[nodiscard]] Vector parts(double cap) const;

  Matrix squares;  ///< N x length, the latest first
};

class ErrorChart {
 public:
  ErrorChart(Index nodes, Index columns);

  /// `rows` has a column u for each row, and only those that are `normal` (1, or else 0) count. The
  /// limit is passed at one row with this `chance`, if the statistic has an exponential tail
  /// through its median and its quantile `upper`. Returns all rows' held-out errors, N x rows.
  Matrix fit(const Matrix& rows, VectorIn normal, double chance, double upper);
  /// Without the rows: from the sums of u u', as if they were Gaussian, and with a margin.
  void fit_moments(const Matrix& sums);
  /// Takes the level of other rows, from their sums of u u', and their noise where it is louder.
  void recentre(const Matrix& sums, VectorIn least_scales);

  /// A row's e, which is 0 where it is `missing`. Call it once for each row, in order.
  /// `lag_variances` are those of the lags that were filled in.
  Vector errors(VectorIn u, VectorIn lag_variances, VectorIn missing);
  /// Each series' part in the statistic, as a share of the limit. Their sum passes 1 only if it
  /// would with the worst row capped.
  [[nodiscard]] Vector parts(const ErrorWindow& window) const;
  /// Whether one row is beyond what normal rows reach.
  [[nodiscard]] bool is_outlying(VectorIn errors) const { return errors.squaredNorm() > cap(); }
  /// How many of the last `errors` are unusual together, by Page's cumulative sum; at least 1.
  [[nodiscard]] Index unusual_rows(MatrixIn errors) const;
  /// How many rows ago the window's last row was that is over the limit on its own; 0 if none is.
  [[nodiscard]] Index last_unusual(const ErrorWindow& window) const;
  /// The next row has no lags.
  void restart();
  void list(Tracker::Spans& spans);

  Vector scales;
  Vector differenced;  ///< 1 for a column of changes, where a stray value returns as its negative

 private:
  [[nodiscard]] double cap() const;

  Matrix coefs_;                                         ///< N x (1 + P)
  double median_ = 0, limit_ = never, largest_ = never;  ///< the last is of a fitted row's SPE
  Vector strays_;    ///< P: the part of each lag that may have been a stray value
  Vector rebound_;   ///< N: the same of the last row, where it is differenced
  Vector outlying_;  ///< N: 1 where the last row was
};

}  // namespace eigennet::follow
