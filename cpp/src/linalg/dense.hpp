// Dense linear algebra. Eigen's products and decompositions are slow to compile, so other files
// use these.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "stats/indices.hpp"

namespace eigennet {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using MatrixIn = const Eigen::Ref<const Matrix>&;
using MatrixOut = Eigen::Ref<Matrix>;
using VectorIn = const Eigen::Ref<const Vector>&;
using VectorOut = Eigen::Ref<Vector>;

inline constexpr double pi = 3.141592653589793;

/// Eigen's sums depend on where the data is aligned, so callers' arrays are copied before use.
Matrix from_rows(const std::vector<double>& values, Index rows, Index columns);
std::vector<double> to_rows(MatrixIn matrix);
Matrix transposed(MatrixIn matrix);

/// Products are named for their formula, with t for a transpose: ab is a b, atb is a' b and abt is
/// a b'. The add_ forms do out += scale * product.
void add_ab(MatrixOut out, MatrixIn a, MatrixIn b, double scale = 1);
void add_atb(MatrixOut out, MatrixIn a, MatrixIn b, double scale = 1);
void add_abt(MatrixOut out, MatrixIn a, MatrixIn b, double scale = 1);
Matrix ab(MatrixIn a, MatrixIn b);
Matrix atb(MatrixIn a, MatrixIn b);
Matrix abt(MatrixIn a, MatrixIn b);

/// a b and a' b at half the work, where `a` is 0 to the right of the diagonal that ends in its last
/// entry.
Matrix lower_ab(MatrixIn a, MatrixIn b);
Matrix lower_atb(MatrixIn a, MatrixIn b);

/// out += scale * a a' in the lower triangle. What it leaves in the upper one is not meaningful.
void add_lower_aat(MatrixOut out, MatrixIn a, double scale = 1);
/// a' a.
Matrix gram(MatrixIn a);
/// out += scale * a' b, where both out and the product are symmetric.
void add_symmetric(MatrixOut out, MatrixIn a, MatrixIn b, double scale = 1);
void mirror_lower(MatrixOut matrix);

/// The Cholesky factor L of a semidefinite matrix + diag(jitter), with the jitter raised until it
/// exists. The upper triangle is not meaningful.
void cholesky(MatrixOut factor, MatrixIn matrix, VectorIn jitter);
/// rhs = inverse(L) rhs and inverse(L') rhs.
void solve_lower(MatrixIn factor, MatrixOut rhs);
void solve_upper(MatrixIn factor, MatrixOut rhs);
/// inverse(matrix) rhs for a semidefinite matrix.
Matrix solve_symmetric(MatrixIn matrix, MatrixIn rhs);
Matrix inverse_symmetric(MatrixIn matrix);
/// Of any square matrix. Its rows may differ greatly in size.
Matrix inverse_of(MatrixIn matrix);
/// matrix(rows, columns). Eigen's own indexed views are slow to compile.
Matrix picked(MatrixIn matrix, const std::vector<Index>& rows, const std::vector<Index>& columns);

struct Spectrum {
  Vector values;  ///< falling
  Matrix vectors;
};
Spectrum symmetric_spectrum(MatrixIn matrix);

/// Makes the columns orthonormal. One that depends on those before it becomes 0.
void orthonormalise(MatrixOut matrix);

}  // namespace eigennet
