#include "linalg/dense.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <stdexcept>

namespace eigennet {

Matrix from_rows(const std::vector<double>& values, Index rows, Index columns) {
  return Eigen::Map<const RowMatrix>(values.data(), rows, columns);
}

std::vector<double> to_rows(MatrixIn matrix) {
  std::vector<double> values(matrix.size());
  Eigen::Map<RowMatrix>(values.data(), matrix.rows(), matrix.cols()) = matrix;
  return values;
}

void add_ab(MatrixOut out, MatrixIn a, MatrixIn b, double scale) { out.noalias() += scale * a * b; }

void add_atb(MatrixOut out, MatrixIn a, MatrixIn b, double scale) {
  out.noalias() += scale * a.transpose() * b;
}

void add_abt(MatrixOut out, MatrixIn a, MatrixIn b, double scale) {
  out.noalias() += scale * a * b.transpose();
}

Matrix ab(MatrixIn a, MatrixIn b) {
  Matrix out = Matrix::Zero(a.rows(), b.cols());
  add_ab(out, a, b);
  return out;
}

Matrix atb(MatrixIn a, MatrixIn b) {
  Matrix out = Matrix::Zero(a.cols(), b.cols());
  add_atb(out, a, b);
  return out;
}

Matrix abt(MatrixIn a, MatrixIn b) {
  Matrix out = Matrix::Zero(a.rows(), b.rows());
  add_abt(out, a, b);
  return out;
}

void add_symmetric(MatrixOut out, MatrixIn a, MatrixIn b, double scale) {
  constexpr Index panel = 24;
  for (Index j = 0; j < out.cols(); j += panel) {
    const Index width = std::min(panel, out.cols() - j);
    const Index height = out.rows() - j;
    add_atb(out.block(j, j, height, width), a.rightCols(height), b.middleCols(j, width), scale);
  }
  mirror_lower(out);
}

void mirror_lower(MatrixOut matrix) {
  for (Index j = 1; j < matrix.cols(); ++j) matrix.col(j).head(j) = matrix.row(j).head(j);
}

void cholesky(MatrixOut factor, MatrixIn matrix, VectorIn jitter) {
  double boost = 1;
  for (int attempt = 0; attempt < 12; ++attempt, boost *= 100) {
    factor = matrix;
    factor.diagonal() += boost * jitter;
    if (Eigen::LLT<MatrixOut>(factor).info() == Eigen::Success) return;
  }
  throw std::runtime_error("a matrix of moments overflowed; rescale the data");
}

void solve_lower(MatrixIn factor, MatrixOut rhs) {
  if (rhs.size() > 0) factor.triangularView<Eigen::Lower>().solveInPlace(rhs);
}

void solve_upper(MatrixIn factor, MatrixOut rhs) {
  if (rhs.size() > 0) factor.transpose().triangularView<Eigen::Upper>().solveInPlace(rhs);
}

Matrix solve_symmetric(MatrixIn matrix, MatrixIn rhs) {
  Matrix factor(matrix.rows(), matrix.cols());
  const Vector jitter = (1e-12 * matrix.diagonal().array().abs() + 1e-200).matrix();
  cholesky(factor, matrix, jitter);
  Matrix solution = rhs;
  solve_lower(factor, solution);
  solve_upper(factor, solution);
  return solution;
}

Spectrum symmetric_spectrum(MatrixIn matrix) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(matrix);
  return {solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse()};
}

void orthonormalise(MatrixOut matrix) {
  for (Index j = 0; j < matrix.cols(); ++j) {
    const double before = matrix.col(j).norm();
    // Gram-Schmidt is orthogonal to rounding when done twice.
    for (int pass = 0; pass < 2; ++pass) {
      for (Index i = 0; i < j; ++i)
        matrix.col(j) -= matrix.col(i).dot(matrix.col(j)) * matrix.col(i);
    }
    const double after = matrix.col(j).norm();
    matrix.col(j) *= after > 1e-12 * before ? 1 / after : 0.0;
  }
}

}  // namespace eigennet
