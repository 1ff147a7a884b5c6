#include "follow/reference.hpp"

#include <algorithm>
#include <cmath>

#include "stats/least_squares.hpp"

namespace eigennet::follow {
namespace {

constexpr double least_share = 1e-4;  // of a series' noise, that is taken to be its own
constexpr double least_noise = 1e-8;  // the variance of a constant series

}  // namespace

Reference::Reference(Index nodes, Index columns)
    : coefs(Matrix::Zero(nodes, 1 + columns)),
      map(Matrix::Zero(2 * nodes + columns, 1 + columns + nodes)),
      unseen(Matrix::Zero(nodes, nodes)) {}

void Reference::fit(const Matrix& sums) {
  const Index n = nodes();
  const Index p = columns();
  rows = std::max(sums(0, 0), 1.0);
  const Vector means = sums.col(0).tail(p + n) / rows;
  Matrix moments = sums.bottomRightCorner(p + n, p + n) / rows - abt(means, means);
  const double shrinkage = std::max(1 - rows / (rows_per_entry * real(p + n)), 0.0);
  Matrix noise = moments.bottomRightCorner(n, n);
  Matrix lags = moments.topLeftCorner(p, p);
  lags.diagonal().array() += shrinkage * real(p) / rows + 1e-6;
  if (p > 0) {
    const Matrix weights = solve_symmetric(lags, moments.topRightCorner(p, n));
    add_atb(noise, weights, moments.topRightCorner(p, n), -1);
    coefs.rightCols(p) = weights.transpose();
  }
  coefs.col(0) = means.tail(n) - ab(coefs.rightCols(p), means.head(p));
  noise.diagonal() = noise.diagonal().cwiseMax(0.0).array() + least_noise;
  const double ridge = shrinkage + least_share;
  const Matrix white = stats::whitening(noise, ridge).transpose() * std::sqrt(1 + shrinkage);
  const Vector added = least_share * noise.diagonal().array() + least_noise;
  unseen = abt(white * added.asDiagonal(), white);
  map.setZero();
  map.topLeftCorner(n, 1 + p) = -ab(white, coefs);
  map.topRightCorner(n, n) = white;
  Matrix factor(n, n);
  cholesky(factor, atb(white, white), Vector::Constant(n, 1e-200));
  log_spread = -factor.diagonal().array().log().sum();
  if (p == 0) return;
  const Matrix effect = ab(white, coefs.rightCols(p));
  const double size = std::sqrt(ab(effect, lags).cwiseProduct(effect).sum() / real(n)) + 1e-100;
  map.block(n, 1, p, p) = stats::whitening(lags, ridge).transpose();
  map.block(n + p, 1, n, p) = effect / size;
  map.col(0).tail(p + n) = -ab(map.block(n, 1, p + n, p), means.head(p));
}

Matrix Reference::moments() const {
  const Index n = nodes(), p = columns();
  Matrix given = Matrix::Zero(1 + p, 1 + p);  // of (1, lags)
  Vector means = Vector::Ones(1 + p);
  if (p > 0) {
    const Matrix root = inverse_of(map.block(n, 1, p, p));
    means.tail(p) = -ab(root, map.col(0).segment(n, p));
    given.bottomRightCorner(p, p) = abt(root, root);
  }
  add_abt(given, means, means);
  Matrix to_row(1 + p + n, 1 + p);
  to_row << Matrix::Identity(1 + p, 1 + p), coefs;
  Matrix all = abt(ab(to_row, given), to_row);
  const Matrix root = inverse_of(map.topRightCorner(n, n));
  add_abt(all.bottomRightCorner(n, n), root, root);
  return all;
}

void Reference::shift(VectorIn change) {
  coefs.col(0) += change.tail(nodes()) - ab(coefs, change.head(coefs.cols()));
  map.col(0) -= ab(map, change);
}

std::vector<Reference> fit_references(const Matrix& rows, const std::vector<Index>& regimes,
                                      Index count, Index nodes) {
  const Index size = rows.rows();
  std::vector<std::vector<Index>> members(count);
  for (Index k = 0; k < rows.cols(); ++k) {
    if (regimes[k] >= 0) members[regimes[k]].push_back(k);
  }
  std::vector<Matrix> sums;
  Matrix pooled = Matrix::Zero(size, size);
  for (const auto& some : members) {
    const Matrix own = picked(rows, range(0, size), some);
    pooled += sums.emplace_back(abt(own, own));
  }
  std::vector<Reference> references(count, Reference(nodes, size - 1 - nodes));
  for (Index g = 0; g < count; ++g) {
    // A regime of few rows borrows from the others as many as it lacks.
    const double lacking = count > 1 ? std::max(real(size) - sums[g](0, 0) / 2, 0.0) : 0;
    references[g].fit(sums[g] + lacking / std::max(pooled(0, 0), 1.0) * pooled);
  }
  return references;
}

}  // namespace eigennet::follow
