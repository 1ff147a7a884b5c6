// Penalised linear splines (Eilers and Marx, 1996): R curves c(t) on one segment, each piecewise
// linear between evenly spaced knots, with the values x at the knots. They minimise
//
//   sum_k [c_k' I_k c_k / 2 - s_k' c_k] + sum_r [a |x_r|^2 + b |D x_r|^2 + d |DD x_r|^2] / 2,
//
// where row k has the information I_k and the score s_k, and D takes first differences. Each curve
// has its own a, b and d. The normal equations are banded, so the work is linear in the knots.
#pragma once

#include <algorithm>
#include <vector>

#include "linalg/dense.hpp"

namespace eigennet::stats {

/// Knots evenly spaced in time over rows [begin, end). A single knot makes a level curve.
class Knots {
 public:
  Knots(const std::vector<double>& times, Index begin, Index end, Index count);

  /// Calls visit(knot, next, first row, end row) for the rows between each two knots.
  template <class Visit>
  void each_piece(const Visit& visit) const {
    for (Index knot = 0; knot + 1 < count_of(firsts_); ++knot)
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

/// A curve's a, b and d.
struct Roughness {
  double level = 0, first = 0, second = 0;
};

/// The quadratic x' A x / 2 - b' x in the knots' values. A is banded.
class SplineEquations {
 public:
  SplineEquations(Index knots, Index curves);
  /// Adds c' information c / 2 - scores' c, where c holds the curves between two knots.
  void add(Index knot, Index next, double fraction, const double* information,
           const double* scores);
  /// For one curve: adds curvature c^2 / 2 + gradient c at every row of `knots`.
  void add_rows(const Knots& knots, VectorIn gradient, VectorIn curvature);
  void add(const SplineEquations& other);
  [[nodiscard]] Vector minimise(const std::vector<Roughness>& roughness) const;

 private:
  friend class SplineCrossValidation;

  Index curves_;
  Matrix band_;  ///< band_(d, j) = A(j + d, j)
  Vector scores_;
};

/// Fits all folds but one and scores that one, for each fold at once: a fold to a vector lane.
class SplineCrossValidation {
 public:
  static constexpr Index folds = 4;
  using ByFold = Eigen::Array<double, folds, 1>;

  SplineCrossValidation() = default;
  SplineCrossValidation(const std::vector<SplineEquations>& parts, const SplineEquations& whole);
  [[nodiscard]] double loss(const std::vector<Roughness>& roughness) const;

 private:
  Index curves_ = 0;
  std::vector<ByFold> own_band_, own_scores_, other_band_, other_scores_;
};

/// The segments that `changepoints` cut, each with knots about `rows_apart` rows apart.
std::vector<Knots> make_knots(const std::vector<double>& times,
                              const std::vector<Index>& changepoints, double rows_apart);

}  // namespace eigennet::stats
