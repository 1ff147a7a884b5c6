// A series as the search reads it, and the few matrix steps that all its parts take.
#pragma once

#include <vector>

#include "eigennet/breaks.hpp"
#include "linalg/dense.hpp"

namespace eigennet {

/// Fewer rows say next to nothing about a covariance, and are better called outliers.
inline constexpr Index shortest_segment = 16;
/// A segment's cost is the cube of its columns, lags included; wider tables are projected.
inline constexpr Index most_components = 40;
inline constexpr Index most_columns = 2 * most_components;
/// Of a segment. A change at a longer lag shows in the shorter ones and in the noise.
inline constexpr Index most_lags = 4;
/// The share of a standardised column's variance below which a direction holds only rounding.
inline constexpr double rounding = 1e-6;

struct Table {
  Matrix values;             ///< K x N
  std::vector<Index> depth;  ///< the rows before each that it may take as lags; -1 if it is empty

  [[nodiscard]] Index rows() const { return values.rows(); }
  [[nodiscard]] Table slice(Index begin, Index end) const;
  /// The rows that have `order` lags.
  [[nodiscard]] std::vector<Index> usable(Index order) const;
  [[nodiscard]] Matrix at(const std::vector<Index>& rows) const;
  [[nodiscard]] Matrix lags(const std::vector<Index>& rows, Index order) const;
  /// Takes each stretch's mean from it. Stretches start at `cuts`.
  void centre(const std::vector<Index>& cuts);
};

/// Standardised within subjects, without constant columns, and still NaN where a cell is missing.
Table read_series(const Series& series);

/// 0, the cuts, and `rows`.
std::vector<Index> bounds_of(const std::vector<Index>& cuts, Index rows);

/// a' a.
Matrix gram(MatrixIn a);
/// The ridge regression of each response.
Matrix regress(MatrixIn regressors, MatrixIn responses, double ridge);
/// W such that W' covariance W is the identity. Directions of less variance than `least` are left
/// out.
Matrix whitening(MatrixIn covariance, double least, double ridge = 0);
/// On at most `count` leading principal components, and none that holds only rounding.
/// Where that leaves nothing out, the columns stay as they are.
Matrix principal_scores(MatrixIn values, Index count);

}  // namespace eigennet
