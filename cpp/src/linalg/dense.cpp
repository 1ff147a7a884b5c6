#include "linalg/dense.hpp"

#include <Eigen/Eigenvalues>
#include <stdexcept>

#include "linalg/kernels.hpp"

namespace eigennet {
namespace {

// Eigen packs its operands, which pays once each entry is used many times from far caches.
bool worth_packing(MatrixOut out, Index depth) {
  return std::min({out.rows(), out.cols(), depth}) > 200;
}

constexpr Index triangle = 12;  // the block that triangular work is done in; products do the rest

// In place, and blocked so that nearly all the work is a product. False if a pivot is not positive.
bool factor_lower(MatrixOut matrix) {
  const Index size = matrix.rows();
  for (Index j = 0; j < size; j += triangle) {
    const Index width = std::min(triangle, size - j);
    auto panel = matrix.block(j, j, size - j, width);
    if (j > 0) add_abt(panel, matrix.block(j, 0, size - j, j), matrix.block(j, 0, width, j), -1);
    for (Index c = 0; c < width; ++c) {
      auto column = panel.col(c).tail(size - j - c);
      for (Index b = 0; b < c; ++b) column -= panel(c, b) * panel.col(b).tail(size - j - c);
      if (!(column(0) > 0)) return false;
      column *= 1 / std::sqrt(column(0));
    }
  }
  return true;
}

// Between row and column order. A strip stays in cache, where a long table would be read from
// memory once for each column.
template <class Out, class In>
void copy_by_strips(Out& out, const In& in) {
  constexpr Index strip = 32;
  for (Index first = 0; first < in.rows(); first += strip) {
    const Index end = std::min(first + strip, in.rows());
    for (Index j = 0; j < in.cols(); ++j) {
      for (Index k = first; k < end; ++k) out(k, j) = in(k, j);
    }
  }
}

}  // namespace

Matrix from_rows(const std::vector<double>& values, Index rows, Index columns) {
  Matrix matrix(rows, columns);
  copy_by_strips(matrix, Eigen::Map<const RowMatrix>(values.data(), rows, columns));
  return matrix;
}

std::vector<double> to_rows(MatrixIn matrix) {
  std::vector<double> values(matrix.size());
  Eigen::Map<RowMatrix> rows(values.data(), matrix.rows(), matrix.cols());
  copy_by_strips(rows, matrix);
  return values;
}

void add_ab(MatrixOut out, MatrixIn a, MatrixIn b, double scale) {
  if (!worth_packing(out, a.cols()))
    return add_outer_products(out, a, b.data(), 1, b.outerStride(), scale);
  out.noalias() += scale * a * b;
}

void add_atb(MatrixOut out, MatrixIn a, MatrixIn b, double scale) {
  const bool short_columns = a.rows() < 48 && std::min(out.rows(), out.cols()) > 16;
  if (!short_columns && !worth_packing(out, a.rows())) return add_inner_products(out, a, b, scale);
  out.noalias() += scale * a.transpose() * b;
}

void add_abt(MatrixOut out, MatrixIn a, MatrixIn b, double scale) {
  if (!worth_packing(out, a.cols()))
    return add_outer_products(out, a, b.data(), b.outerStride(), 1, scale);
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
  constexpr Index panel = 12;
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
    if (factor_lower(factor)) return;
  }
  throw std::runtime_error("a matrix of moments overflowed; rescale the data");
}

void solve_lower(MatrixIn factor, MatrixOut rhs) {
  const Index size = factor.rows();
  for (Index j = 0; j < size && rhs.cols() > 0; j += triangle) {
    const Index end = std::min(j + triangle, size);
    if (j > 0)
      add_ab(rhs.middleRows(j, end - j), factor.block(j, 0, end - j, j), rhs.topRows(j), -1);
    for (Index r = j; r < end; ++r) {
      const double inverse = 1 / factor(r, r);
      for (Index c = 0; c < rhs.cols(); ++c) {
        double sum = rhs(r, c);
        for (Index b = j; b < r; ++b) sum -= factor(r, b) * rhs(b, c);
        rhs(r, c) = sum * inverse;
      }
    }
  }
}

void solve_upper(MatrixIn factor, MatrixOut rhs) {
  const Index size = factor.rows();
  for (Index end = size; end > 0 && rhs.cols() > 0; end -= triangle) {
    const Index j = std::max<Index>(end - triangle, 0);
    if (end < size) {
      add_atb(rhs.middleRows(j, end - j), factor.block(end, j, size - end, end - j),
              rhs.bottomRows(size - end), -1);
    }
    for (Index r = end - 1; r >= j; --r) {
      const double inverse = 1 / factor(r, r);
      for (Index c = 0; c < rhs.cols(); ++c) {
        double sum = rhs(r, c);
        for (Index b = r + 1; b < end; ++b) sum -= factor(b, r) * rhs(b, c);
        rhs(r, c) = sum * inverse;
      }
    }
  }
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
