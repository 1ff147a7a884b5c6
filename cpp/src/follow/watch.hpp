// Whether recent rows are unlike a regime. A row is u = (1, lags, values), standardised.
#pragma once

#include <vector>

#include "breaks/table.hpp"
#include "eigennet/follow.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

/// A regime as a regression on all lags. It has no zeros to be wrong about, and twins can be fitted
/// in the same way, so that their alarms allow for the error of the estimate.
struct Reference {
  Reference(Index nodes, Index columns);
  /// From the sums of u u'.
  void fit(const Matrix& sums);

  [[nodiscard]] Index nodes() const { return coefs.rows(); }
  [[nodiscard]] Index columns() const { return coefs.cols() - 1; }

  Matrix coefs;  ///< N x (1 + P)
  /// From u to the white errors, the white lags, and the network's pull in the errors' units.
  Matrix map;
  Matrix unseen;  ///< what the errors' covariance lacks of the identity, where series are collinear
  double log_spread = 0;
  double rows = 1;  ///< that it was fitted to
};

/// Running means of the rows' scores, each of which is 0 on average while the regime holds.
struct Watch {
  /// A block's entries together, or one direction: the network's strength, or the noise's.
  static constexpr Index kinds = 6;
  static constexpr Index scales = 2;
  using Sizes = Eigen::Matrix<double, kinds * scales, 1, Eigen::DontAlign>;

  Watch(Index nodes, Index columns);
  /// `mapped` is `Reference::map` times u. `expected` has each error's mean square, which is below
  /// 1 where cells were filled in. Returns false for a lone wild row, which is passed over.
  bool add(VectorIn mapped, VectorIn expected);
  [[nodiscard]] Sizes sizes() const;

  Index nodes, columns;
  Matrix means;       ///< a column for each scale
  double streak = 0;  ///< of wild rows
};

struct Limits {
  Watch::Sizes calm;   ///< what a size reaches, at most, in a usual stretch
  Watch::Sizes alarm;  ///< what it passes only by `false_alarm`
};

/// From twins of the `table`. Each is fitted on `fitted` rows, and stands for `followed` more.
Limits calibrate(const Table& table, Index lags, Index fitted, Index followed,
                 const FollowOptions& options, const Monitor& monitor);

/// A column u for each of `rows`.
Matrix stacked_rows(const Table& table, const std::vector<Index>& rows, Index lags);

}  // namespace eigennet
