#include "follow/kalman_mixture.hpp"

#include <array>

namespace eigennet::follow {
namespace {

/// The share of a correction that a row keeps, and the variances of its level and of each edge, in
/// units of the noise.
struct Expert {
  double memory, level, edge;
};
// Two that never learn; the last few rows' level; and slow or quick networks, for loud and for
// quiet noise.
constexpr std::array<Expert, 7> experts{{{0, 0, 0},
                                         {0, 0, 0},
                                         {0.7, 1, 0},
                                         {0.998, 1, 0.01},
                                         {0.99, 1, 0.03},
                                         {0.99, 10, 1},
                                         {0.999, 100, 30}}};
constexpr double error_memory = 0.99;
// An expert's weight falls as its recent squared error, to the power of two to this.
constexpr int sharpness = 4;

// out = kept * (out + scale * x), in one pass.
EIGEN_ALWAYS_INLINE void move_and_fade(double* out, const double* x, double scale, double kept,
                                       Index size) {
  Index e = 0;
  for (; e + 4 <= size; e += 4) {
    Eigen::Map<Eigen::Vector4d> some(out + e);
    some = kept * (some + scale * Eigen::Map<const Eigen::Vector4d>(x + e));
  }
  for (; e < size; ++e) out[e] = kept * (out[e] + scale * x[e]);
}

}  // namespace

KalmanMixture::KalmanMixture(Index nodes, Index columns)
    : squares(Matrix::Constant(nodes, experts.size(), 1e-100)),
      weights(Matrix::Zero(nodes, experts.size())),
      corrections(weights) {
  weights.col(0).setOnes();
  for (const Expert& expert : experts) {
    Vector prior = Vector::Constant(expert.edge > 0 ? 1 + columns : 1, expert.edge);
    prior(0) = expert.level;
    coefs.emplace_back(Matrix::Zero(nodes, prior.size()));
    covariances.emplace_back(prior.asDiagonal());
  }
}

void KalmanMixture::predict(VectorIn u) {
  corrections.setZero();
  for (Index e = fixed; e < corrections.cols(); ++e)
    add_ab(corrections.col(e), coefs[e], u.head(coefs[e].cols()));
}

void KalmanMixture::learn(VectorIn u, MatrixIn errors, MatrixIn steps) {
  Vector gain(u.size());
  for (Index e = fixed; e < corrections.cols(); ++e) {
    const auto [memory, level, edge] = experts[e];
    Matrix& covariance = covariances[e];
    auto own = gain.head(covariance.cols());
    own.setZero();
    add_ab(own, covariance, u.head(own.size()));
    const double weight = 1 / (1 + own.dot(u.head(own.size())));
    for (Index j = 0; j < own.size(); ++j) {
      move_and_fade(&coefs[e](0, j), steps.col(e).data(), weight * own(j), memory, steps.rows());
      move_and_fade(&covariance(0, j), own.data(), -weight * own(j), memory * memory, own.size());
      covariance(j, j) += (1 - memory * memory) * (j == 0 ? level : edge);
    }
  }
  squares = error_memory * squares + errors.cwiseAbs2();
  squares.array() += 1e-100;
  const Vector best = squares.rowwise().minCoeff();
  weights = (best.asDiagonal() * squares.cwiseInverse()).cwiseMax(0.01);
  for (int step = 0; step < sharpness; ++step) weights = weights.cwiseAbs2();
  weights.array().colwise() /= weights.rowwise().sum().eval().array();
}

Matrix KalmanMixture::mixed() const {
  Matrix sum = Matrix::Zero(weights.rows(), coefs.back().cols());
  for (Index e = 0; e < weights.cols(); ++e)
    sum.leftCols(coefs[e].cols()) += weights.col(e).asDiagonal() * coefs[e];
  return sum;
}

}  // namespace eigennet::follow
