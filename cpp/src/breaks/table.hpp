// A subject's series as the search reads it, and the few matrix steps that all its parts take.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "eigennet/breaks.hpp"
#include "linalg/dense.hpp"

namespace eigennet {

/// Of a regime and of a twin. A change at a longer lag shows in the shorter ones and in the noise.
inline constexpr Index most_lags = 4;
/// No unit of a column, and no shock of a twin, is more than so many of its usual moves. Beside a
/// larger step in level, all else would be lost.
inline constexpr double most_moves = 100;

/// Rows are weighted as under Student's t with these degrees of freedom: enough to keep most of
/// what a change in spread shows, and few enough that one row cannot make a segment.
inline double tail_freedom(Index columns) { return 10 + real(columns); }

/// As a log of odds.
inline constexpr double negligible = 30;

/// log(e^a + e^b).
inline double log_sum(double a, double b) {
  const double apart = std::abs(a - b);
  return std::max(a, b) + (apart > negligible ? 0 : std::log(1 + std::exp(-apart)));
}

struct Table {
  Matrix values;               ///< K x N
  std::vector<Index> depth;    ///< the rows before each that it may take as lags; -1 if it is empty
  Vector centres{}, units{};   ///< a column of `values` is (x - centre) / unit
  Vector moves{}, pads{};      ///< each column's usual move, and the noise that it is taken to hide
  std::vector<Index> jumps{};  ///< the rows at which its level plainly does

  [[nodiscard]] Index rows() const { return values.rows(); }
  /// The rows that have `order` lags.
  [[nodiscard]] std::vector<Index> usable(Index order) const;
  [[nodiscard]] Matrix at(const std::vector<Index>& rows) const;
  [[nodiscard]] Matrix lags(const std::vector<Index>& rows, Index order) const;
};

/// Rows [begin, end), standardised, and still NaN where a cell is missing.
Table read_table(const Series& series, Index begin, Index end);

/// The median size of a column's steps that are not 0; 0 if it has none.
double usual_move(VectorIn column);

/// a' a.
Matrix gram(MatrixIn a);
/// The ridge regression of each response.
Matrix regress(MatrixIn regressors, MatrixIn responses, double ridge);
/// Of a square matrix whose rows may differ greatly in size.
Matrix inverse_of(MatrixIn matrix);
/// W such that W' covariance W is the identity, and each column stays as near itself as it can: so
/// a sparse change stays sparse. `ridge` is added to the correlations' diagonal.
Matrix whitening(MatrixIn covariance, double ridge = 0);
/// The loadings of at most `count` leading principal components.
Matrix principal_axes(MatrixIn values, Index count);
/// A row's move from the last tells whether it is wild before any model is fitted.
Vector first_weights(const Table& table, const std::vector<Index>& rows);
/// The rows at which a wild move takes some series to another level, where it stays.
std::vector<Index> level_jumps(const Table& table);
/// Takes its weighted mean from each piece between `cuts`. Returns those, times their weights'
/// roots.
Matrix centre_pieces(Matrix& values, VectorIn weights, const std::vector<Index>& cuts);
/// Student's weights, of mean about 1, for rows of `columns` standardised values.
Vector taming(VectorIn squares, Index columns);

}  // namespace eigennet
