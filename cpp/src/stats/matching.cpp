#include "stats/matching.hpp"

#include <cmath>

namespace eigennet::stats {
namespace {

Matrix at_unit_norm(MatrixIn columns) {
  const Vector units = (columns.colwise().norm().array() + 1e-300).inverse();
  return columns * units.asDiagonal();
}

// The columns of `own` in the order and with the signs of `wanted`.
Matrix matched(const Matrix& own, const Matrix& wanted) {
  const Matrix cosines = atb(own, wanted);
  Matrix open = cosines.cwiseAbs();
  Matrix ordered = Matrix::Zero(wanted.rows(), wanted.cols());
  for (Index from = 0, to = 0; open.maxCoeff(&from, &to) > 0;) {
    ordered.col(to) = std::copysign(1.0, cosines(from, to)) * own.col(from);
    open.row(from).setZero();
    open.col(to).setZero();
  }
  return ordered;
}

}  // namespace

Vector split_half_agreement(MatrixIn whole, MatrixIn first, MatrixIn second) {
  const Matrix wanted = at_unit_norm(whole);
  return matched(at_unit_norm(first), wanted)
      .cwiseProduct(matched(at_unit_norm(second), wanted))
      .colwise()
      .sum();
}

}  // namespace eigennet::stats
