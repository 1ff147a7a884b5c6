// stats/spectral_clustering.hpp and stats/matching.hpp, against brute force and planted answers.
#include "oracles.hpp"
#include "stats/matching.hpp"
#include "stats/spectral_clustering.hpp"

namespace eigennet::stats {
namespace {

double within_squares(const Matrix& points, const Vector& weights,
                      const std::vector<Index>& clusters) {
  double sum = 0;
  for (Index i = 0; i < points.cols(); ++i) {
    Vector own = weights;
    for (Index j = 0; j < own.size(); ++j) own(j) *= clusters[j] == clusters[i] ? 1 : 0;
    sum += weights(i) * (points.col(i) - times(points, own) / own.sum()).squaredNorm();
  }
  return sum;
}

TEST(each_of_wards_merges_adds_the_least_squares) {
  Random random(0, 0);
  const Matrix points = normals(3, 9, random);
  const Vector weights = normals(9, 1, random).array().exp();
  for (Index count = 8; count > 0; --count) {
    const auto before = ward_clusters(points, weights, count + 1);
    double least = HUGE_VAL;
    for (const Index a : before) {
      for (const Index b : before) {
        auto merged = before;
        std::replace(merged.begin(), merged.end(), b, a);
        if (a != b) least = std::min(least, within_squares(points, weights, merged));
      }
    }
    CHECK_AT_MOST(
        std::abs(within_squares(points, weights, ward_clusters(points, weights, count)) - least),
        1e-9);
  }
}

TEST(spectral_clustering_finds_planted_directions_at_any_length) {
  Random random(0, 0);
  for (const Index count : {2, 3, 4}) {
    Matrix directions = normals(200, count, random);
    directions.colwise() -= directions.rowwise().mean().eval();
    Matrix points = normals(200, 24, random);
    std::vector<Index> truth;
    for (Index i = 0; i < 24; ++i) {
      truth.push_back(i % count);
      points.col(i) = std::exp(2 * random.normal()) * (points.col(i) + directions.col(i % count));
    }
    CHECK(spectral_clusters(points, Vector::Ones(24)) == truth);
  }
}

TEST(halves_agree_whatever_their_order_sign_and_scale) {
  const Matrix whole = Matrix::Identity(6, 3);
  Matrix first = Matrix::Zero(6, 3), second = Matrix::Zero(6, 2);
  first.col(0) << 0, -3, 0, 0, 0, 0;
  first.col(1) << 0, 0, 1, 0, 0, 0;
  first.col(2) << 4, 0, 0, 3, 0, 0;
  second.col(0) << -4, 0, 0, 0, 3, 0;
  second.col(1) << 0, 12, 0, 0, 0, 5;
  CHECK_AT_MOST(
      distance(split_half_agreement(whole, first, second), Eigen::Vector3d(0.64, 12.0 / 13, 0)),
      1e-12);
}

}  // namespace
}  // namespace eigennet::stats
