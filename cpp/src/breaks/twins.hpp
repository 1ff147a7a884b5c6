// What the search gains by chance, on series that are like this one but constant.
#pragma once

#include <cstdint>
#include <vector>

#include "breaks/table.hpp"
#include "stats/random.hpp"

namespace eigennet {

/// One stable autoregression, driven by the series' own residual rows in random order. A filter
/// that all columns share gives those the serial correlation that the lags leave.
class Twins {
 public:
  /// `lagged` says whether the search fits lags, and so takes up the series' memory itself.
  Twins(const Table& table, bool lagged);
  /// At most so many rows.
  [[nodiscard]] Table draw(Random random, Index rows) const;

 private:
  const Table* table_;
  Matrix weights_;  ///< a column for each target, oldest lag first
  Vector filter_;   ///< oldest lag first
  Matrix shocks_;   ///< a column for each row
};

/// A Gumbel law, fitted to the largest gain of each twin.
class Chance {
 public:
  Chance() = default;
  /// A twin has `share` of the rows.
  Chance(const std::vector<double>& largest, double share, double floor = -1e9);
  /// How many breaks of at least this gain a constant series has, on average.
  [[nodiscard]] double expected(double gain) const;
  /// The gain at which that is `count`.
  [[nodiscard]] double gain(double count) const;
  /// About `gain(level)`, from the twins' median alone. A few twins give their tail so roughly that
  /// the regimes would depend on the seed.
  [[nodiscard]] double penalty(double level) const;

 private:
  double location_ = 0, scale_ = 1, twins_ = 1, floor_ = 0;
};

}  // namespace eigennet
