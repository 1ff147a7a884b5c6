// An EWMA control chart (Roberts, 1959) of whether recent rows are unlike a regime.
//
// A row is u = (1, lags, values), standardised. Its score statistics for the level, the variances
// and both networks are clipped, and averaged with memories of 12 and 50 rows. The limits come from
// Gumbel's distribution, fitted to the largest values that surrogates reach.
#pragma once

#include <vector>

#include "eigennet/follow.hpp"
#include "runtime/monitor.hpp"
#include "tables/table.hpp"

namespace eigennet::follow {

/// A regime as a regression on all lags. It has no zeros to be wrong about, and surrogates can be
/// fitted in the same way, so that their alarms allow for the error of the estimate.
struct Reference {
  Reference(Index nodes, Index columns);
  /// From the sums of u u'.
  void fit(const Matrix& sums);

  [[nodiscard]] Index nodes() const { return coefs.rows(); }
  [[nodiscard]] Index columns() const { return coefs.cols() - 1; }

  Matrix coefs;  ///< N x (1 + P)
  /// From u to the white errors, the white lags, and the network's effect in the errors' units.
  Matrix map;
  Matrix unseen;  ///< what the errors' covariance lacks of the identity, where series are collinear
  double log_spread = 0;
  double rows = 1;  ///< that it was fitted to
};

/// Running means of the rows' scores, each of which is 0 on average while the regime holds.
struct ControlChart {
  /// A block's entries together, or one direction: the network's strength, or the noise's.
  static constexpr Index kinds = 6;
  static constexpr Index scales = 2;
  using Sizes = Eigen::Matrix<double, kinds * scales, 1, Eigen::DontAlign>;

  ControlChart(Index nodes, Index columns);
  /// `mapped` is `Reference::map` times u. `expected` has each error's mean square, which is below
  /// 1 where cells were filled in. Returns false for a lone outlying row, which is passed over.
  bool add(VectorIn mapped, VectorIn expected);
  [[nodiscard]] Sizes sizes() const;

  Index nodes, columns;
  Matrix means;       ///< a column for each scale
  double streak = 0;  ///< of outlying rows
};

struct Limits {
  ControlChart::Sizes calm;   ///< what a size reaches, at most, in a usual stretch
  ControlChart::Sizes alarm;  ///< what it passes only by `false_alarm`
};

/// From surrogates of the `table`. Each is fitted on `fitted` rows, and stands for `followed` more.
Limits control_limits(const tables::Table& table, Index lags, Index fitted, Index followed,
                      const FollowOptions& options, const Monitor& monitor);

}  // namespace eigennet::follow
