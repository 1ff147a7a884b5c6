#include "stats/spectral_clustering.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <tuple>
#include <utility>

namespace eigennet::stats {

std::vector<Index> spectral_clusters(Matrix points, VectorIn weights) {
  for (Index i = 0; i < points.cols(); ++i)
    points.col(i) *= std::sqrt(weights(i)) / (points.col(i).norm() + 1e-300);
  Matrix similarity = atb(points, points);
  similarity.diagonal().setZero();
  const Spectrum spectrum = symmetric_spectrum(similarity);
  const Index rank = (spectrum.values.array() > 1e-9 - spectrum.values.minCoeff()).count();
  Matrix coordinates = spectrum.values.head(rank).cwiseSqrt().asDiagonal() *
                       spectrum.vectors.leftCols(rank).transpose();
  for (auto point : coordinates.colwise()) point /= point.norm() + 1e-300;
  return ward_clusters(std::move(coordinates), weights, rank + 1);
}

std::vector<Index> ward_clusters(Matrix points, Vector weights, Index count) {
  std::vector<Index> clusters(points.cols());
  std::iota(clusters.begin(), clusters.end(), 0);
  for (Index left = points.cols(); left > count; --left) {
    double least = std::numeric_limits<double>::infinity();
    Index into = 0, from = 0;
    for (Index b = 1; b < points.cols(); ++b) {
      for (Index a = 0; a < b && clusters[b] == b; ++a) {
        if (clusters[a] != a) continue;
        const double added =
            (points.col(a) - points.col(b)).squaredNorm() / (1 / weights(a) + 1 / weights(b));
        if (added < least) std::tie(least, into, from) = std::tuple{added, a, b};
      }
    }
    weights(into) += weights(from);
    points.col(into) += weights(from) / weights(into) * (points.col(from) - points.col(into));
    std::replace(clusters.begin(), clusters.end(), from, into);
  }
  return clusters;
}

}  // namespace eigennet::stats
