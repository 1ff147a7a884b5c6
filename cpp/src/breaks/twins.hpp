// What the search gains by chance, on series that are like this one but constant.
#pragma once

#include <cstdint>
#include <vector>

#include "breaks/random.hpp"
#include "breaks/table.hpp"

namespace eigennet {

/// One stable autoregression, driven by the series' own residual rows in random order. A filter
/// that all columns share gives those the serial correlation that the lags leave.
class Twins {
 public:
  explicit Twins(const Table& table);
  [[nodiscard]] Index rows() const { return static_cast<Index>(depth_.size()); }
  [[nodiscard]] Index cells() const { return rows() * weights_.cols(); }
  [[nodiscard]] Table draw(Random random) const;

 private:
  std::vector<Index> depth_;
  Matrix weights_;  ///< a column for each target, oldest lag first
  Vector filter_;   ///< oldest lag first
  Matrix shocks_;   ///< a column for each row
};

/// A Gumbel law, fitted to the largest gain of each twin.
class Chance {
 public:
  Chance() = default;
  /// `places` counts the separate stretches that could have shown a break.
  Chance(const std::vector<double>& largest, double places);
  /// How many breaks of at least this gain a constant series has, on average.
  [[nodiscard]] double expected(double gain) const;
  /// The gain at which that is `count`.
  [[nodiscard]] double gain(double count) const;

 private:
  double location_ = 0, scale_ = 1, twins_ = 1, floor_ = 0;
};

}  // namespace eigennet
