// An EWMA control chart (Roberts, 1959) of whether recent rows are unlike a regime.
//
// It sees small changes that last. A row's score statistics for the level, the variances and both
// networks are clipped, and averaged with memories of 12 and 50 rows. The limits come from
// surrogates, and are raised by as much as the real rows, held out, go further than the surrogates
// do.
#pragma once

#include <array>
#include <vector>

#include "eigennet/follow.hpp"
#include "follow/reference.hpp"
#include "runtime/monitor.hpp"
#include "tables/table.hpp"

namespace eigennet::follow {

/// Running means of the rows' scores, each of which is 0 on average while the regime holds.
struct ControlChart {
  /// A block's entries together, or one direction: the network's strength, or the noise's.
  static constexpr Index kinds = 6;
  static constexpr Index scales = 2;
  /// The share of a running mean that a new row takes: a memory of 12 rows, and of 50.
  static constexpr std::array<double, scales> rates{1.0 / 12, 1.0 / 50};
  static constexpr double clipped = 3;  ///< standard deviations: no row says more
  using Sizes = Eigen::Matrix<double, kinds * scales, 1, Eigen::DontAlign>;

  ControlChart(Index nodes, Index columns);
  /// `mapped` is `Reference::map` times u. False for a lone outlying row, which is to be passed
  /// over. Call it once for each row.
  bool counts(VectorIn mapped);
  /// `expected` has each error's mean square, which is below 1 where cells were filled in, or
  /// series are constant.
  void add(VectorIn mapped, VectorIn expected);
  [[nodiscard]] Sizes sizes() const;
  /// Each series' part in one of the sizes, up to a factor.
  [[nodiscard]] Vector parts(Index size) const;

  Index nodes, columns;
  Matrix means;       ///< a column for each scale
  double streak = 0;  ///< of outlying rows
};

struct Limits {
  ControlChart::Sizes calm;   ///< what a size reaches, at most, in a usual stretch
  ControlChart::Sizes alarm;  ///< what it passes only by `false_alarm`
};

/// From Gumbel's distribution, fitted to the largest sizes that surrogates of the `table` reach.
/// Each is fitted on `fitted` rows, and stands for `followed` more.
Limits surrogate_limits(const tables::Table& table, Index lags, Index fitted, Index followed,
                        const FollowOptions& options, const Monitor& monitor);

/// The sizes' 99th percentiles on held-out `rows`, to set beside `Limits::calm`. The arguments are
/// as in `fit_references`.
ControlChart::Sizes held_out_sizes(const Matrix& rows, const std::vector<Index>& regimes,
                                   Index count, Index nodes, const Monitor& monitor);

}  // namespace eigennet::follow
