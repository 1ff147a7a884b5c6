#include "linalg/dense.hpp"

#include <Eigen/Eigenvalues>
#include <stdexcept>

#include "linalg/kernels.hpp"

namespace eigennet {
namespace {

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

Matrix transposed(MatrixIn matrix) {
  Matrix out(matrix.cols(), matrix.rows());
  auto turned = out.transpose();
  copy_by_strips(turned, matrix);
  return out;
}

void add_ab(MatrixOut out, MatrixIn a, MatrixIn b, double scale) {
  add_outer_products(out, a, b.data(), 1, b.outerStride(), scale);
}

void add_atb(MatrixOut out, MatrixIn a, MatrixIn b, double scale) {
  // Inner products end in a sum across lanes, and read all of `b` again for every few of `a`.
  const Index least = std::min(out.rows(), out.cols());
  if (least <= (a.rows() < 48 ? 16 : 64)) return add_inner_products(out, a, b, scale);
  constexpr Index slab = 128;
  Matrix turned(a.cols(), std::min(slab, a.rows()));
  for (Index k = 0; k < a.rows(); k += slab) {
    const Index depth = std::min(slab, a.rows() - k);
    copy_by_strips(turned, a.middleRows(k, depth).transpose());
    add_ab(out, turned.leftCols(depth), b.middleRows(k, depth), scale);
  }
}

void add_abt(MatrixOut out, MatrixIn a, MatrixIn b, double scale) {
  add_outer_products(out, a, b.data(), b.outerStride(), 1, scale);
}

void add_lower_aat(MatrixOut out, MatrixIn a, double scale) {
  add_outer_products(out, a, a.data(), a.outerStride(), 1, scale, true);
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

Matrix lower_ab(MatrixIn a, MatrixIn b) {
  Matrix out = Matrix::Zero(a.rows(), b.cols());
  for (Index i = 0; i < a.rows(); i += triangle) {
    const Index height = std::min(triangle, a.rows() - i);
    const Index depth = a.cols() - a.rows() + i + height;
    add_ab(out.middleRows(i, height), a.block(i, 0, height, depth), b.topRows(depth));
  }
  return out;
}

Matrix lower_atb(MatrixIn a, MatrixIn b) {
  Matrix out = Matrix::Zero(a.cols(), b.cols());
  for (Index j = 0; j < a.cols(); j += triangle) {
    const Index width = std::min(triangle, a.cols() - j), depth = std::min(a.rows(), a.cols() - j);
    add_atb(out.middleRows(j, width), a.block(a.rows() - depth, j, depth, width),
            b.bottomRows(depth));
  }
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

// inverse(L) is a triangle too, so a block of its columns needs only the rows from its own on.
Matrix inverse_symmetric(MatrixIn matrix) {
  const Index size = matrix.rows();
  Matrix factor(size, size);
  const Vector jitter = (1e-12 * matrix.diagonal().array().abs() + 1e-200).matrix();
  cholesky(factor, matrix, jitter);
  Matrix half = Matrix::Identity(size, size);
  Matrix out = Matrix::Zero(size, size);
  for (Index j = 0; j < size; j += triangle) {
    solve_lower(factor.bottomRightCorner(size - j, size - j),
                half.block(j, j, size - j, std::min(triangle, size - j)));
  }
  for (Index i = 0; i < size; i += triangle) {
    const Index height = std::min(triangle, size - i);
    add_inner_products(out.block(i, 0, height, i + height), half.block(i, i, size - i, height),
                       half.block(i, 0, size - i, i + height), 1);
  }
  mirror_lower(out);
  return out;
}

Matrix gram(MatrixIn a) {
  Matrix out = Matrix::Zero(a.cols(), a.cols());
  constexpr Index strip = 256;  // rows that stay in the cache
  for (Index k = 0; k < a.rows(); k += strip) {
    const auto some = a.middleRows(k, std::min(strip, a.rows() - k));
    add_symmetric(out, some, some);
  }
  return out;
}

// Gauss and Jordan's elimination, by columns.
Matrix inverse_of(MatrixIn matrix) {
  const Index size = matrix.rows();
  Matrix both(2 * size, size);
  both << matrix, Matrix::Identity(size, size);
  for (Index j = 0; j < size; ++j) {
    Index pivot = 0;
    both.row(j).tail(size - j).cwiseAbs().maxCoeff(&pivot);
    both.col(j).swap(both.col(j + pivot));
    const Vector column = both.col(j) / both(j, j);
    for (Index c = 0; c < size; ++c) both.col(c) -= both(j, c) * column;
    both.col(j) = column;
  }
  return both.bottomRows(size);
}

Matrix picked(MatrixIn matrix, const std::vector<Index>& rows, const std::vector<Index>& columns) {
  Matrix out(rows.size(), columns.size());
  for (Index j = 0; j < out.cols(); ++j) {
    for (Index i = 0; i < out.rows(); ++i) out(i, j) = matrix(rows[i], columns[j]);
  }
  return out;
}

Spectrum symmetric_spectrum(MatrixIn matrix) {
  const Index size = matrix.rows();
  if (size == 0) return {};
  // Eigen's own way to apply the reflections takes as long to compile as the rest of this folder.
  const double scale = std::max(matrix.cwiseAbs().maxCoeff(), 1e-300);
  const Eigen::Tridiagonalization<Matrix> reduced(matrix / scale);
  Eigen::SelfAdjointEigenSolver<Matrix> solver;
  solver.computeFromTridiagonal(reduced.diagonal(), reduced.subDiagonal());
  Spectrum out{scale * solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse()};
  const Vector weights = reduced.householderCoefficients();
  for (Index k = size - 2; k >= 0; --k) {
    Vector normal = reduced.packedMatrix().col(k).tail(size - k - 1);
    normal(0) = 1;
    auto rows = out.vectors.bottomRows(size - k - 1);
    add_abt(rows, normal, atb(rows, normal), -weights(k));
  }
  return out;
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
