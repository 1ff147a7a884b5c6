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

  /// A row lies `fraction` of the way from `knot` to `next`.
  struct Place {
    Index knot, next;
    double fraction;
  };
  [[nodiscard]] Place place(Index row) const;
  /// Curve r at a row, from values stored knot by knot.
  [[nodiscard]] double value(const Vector& values, Index curves, Index r, Index row) const;

  Index begin, end, count;

 private:
  const double* times_;
  double density_ = 0;  ///< knots in a unit of time
};

inline Knots::Place Knots::place(Index row) const {
  if (count == 1) return {0, 0, 0};
  const double at = (times_[row] - times_[begin]) * density_;
  const Index knot = std::min(static_cast<Index>(at), count - 2);
  return {knot, knot + 1, at - real(knot)};
}

inline double Knots::value(const Vector& values, Index curves, Index r, Index row) const {
  const auto [knot, next, fraction] = place(row);
  const double left = values(knot * curves + r);
  return left + fraction * (values(next * curves + r) - left);
}

/// A curve's penalty: half of these times the squares of its values and of their differences.
struct Roughness {
  double level = 0, first = 0, second = 0;
};

/// The quadratic x' A x / 2 - b' x in the knots' values. A is banded.
class Normal {
 public:
  Normal(Index knots, Index curves);
  /// Adds c' information c / 2 - pull' c, where c holds the curves at `place`.
  void add(Knots::Place place, const double* information, const double* pull);
  /// For one curve: adds second c^2 / 2 + first c at every row of `knots`.
  void add_rows(const Knots& knots, VectorIn first, VectorIn second);
  void add(const Normal& other, double scale);
  [[nodiscard]] double value(const Vector& x) const;
  [[nodiscard]] Vector minimise(const std::vector<Roughness>& roughness) const;

 private:
  Index curves_;
  Matrix band_;  ///< band_(d, j) = A(j + d, j)
  Vector pull_;
};

/// The segments that `changepoints` cut, each with knots about `rows_apart` rows apart.
std::vector<Knots> make_knots(const std::vector<double>& times,
                              const std::vector<Index>& changepoints, double rows_apart);

}  // namespace eigennet
