// Piecewise linear curves on one segment, R at a time, fitted by penalised least squares.
#pragma once

#include <algorithm>
#include <vector>

#include "linalg/dense.hpp"

namespace eigennet {

/// Knots evenly spaced in time over rows [begin, end). A single knot makes a level curve.
class Knots {
 public:
  Knots(const std::vector<double>& times, Index begin, Index end, Index count);

  /// Calls visit(knot, next, first row, end row) for the rows between each two knots.
  template <class Visit>
  void each_piece(const Visit& visit) const {
    for (Index knot = 0; knot + 1 < static_cast<Index>(firsts_.size()); ++knot)
      visit(knot, std::min(knot + 1, count - 1), firsts_[knot], firsts_[knot + 1]);
  }
  /// How far a row lies on the way from its knot to the next.
  [[nodiscard]] double fraction(Index row) const { return fractions_[row - begin]; }
  /// Writes a curve at the segment's rows of `out`, from values that are `stride` apart.
  void spread(const double* values, Index stride, VectorOut out) const;

  Index begin, end, count;

 private:
  std::vector<Index> firsts_;  ///< the first row of each piece, then `end`
  std::vector<double> fractions_;
};

/// A curve's penalty: half of these times the squares of its values and of their differences.
struct Roughness {
  double level = 0, first = 0, second = 0;
};

/// The quadratic x' A x / 2 - b' x in the knots' values. A is banded.
class Normal {
 public:
  Normal(Index knots, Index curves);
  /// Adds c' information c / 2 - pull' c, where c holds the curves between two knots.
  void add(Index knot, Index next, double fraction, const double* information, const double* pull);
  /// For one curve: adds second c^2 / 2 + first c at every row of `knots`.
  void add_rows(const Knots& knots, VectorIn first, VectorIn second);
  void add(const Normal& other);
  [[nodiscard]] Vector minimise(const std::vector<Roughness>& roughness) const;

 private:
  friend class CrossValidation;

  Index curves_;
  Matrix band_;  ///< band_(d, j) = A(j + d, j)
  Vector pull_;
};

/// Fits all folds but one and scores that one, for each fold at once: a fold to a vector lane.
class CrossValidation {
 public:
  static constexpr Index folds = 4;
  using ByFold = Eigen::Array<double, folds, 1>;

  CrossValidation() = default;
  CrossValidation(const std::vector<Normal>& parts, const Normal& whole);
  [[nodiscard]] double loss(const std::vector<Roughness>& roughness) const;

 private:
  Index curves_ = 0;
  std::vector<ByFold> own_band_, own_pull_, other_band_, other_pull_;
};

/// The segments that `changepoints` cut, each with knots about `rows_apart` rows apart.
std::vector<Knots> make_knots(const std::vector<double>& times,
                              const std::vector<Index>& changepoints, double rows_apart);

}  // namespace eigennet
