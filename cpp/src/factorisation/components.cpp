#include "factorisation/components.hpp"

#include <algorithm>
#include <numeric>

namespace eigennet::factorisation {
namespace {

template <class Less>
std::vector<Index> sorted_indices(Index size, const Less& less) {
  std::vector<Index> order(size);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), less);
  return order;
}

}  // namespace

std::vector<Index> export_components(const Matrix& components,
                                     const std::vector<std::int32_t>& positions,
                                     const Matrix& features, bool as_given, Networks& out,
                                     std::vector<double>& out_features) {
  const Vector norms = components.rowwise().norm();
  const Vector sizes = norms.cwiseProduct(features.rowwise().norm());
  auto ranking = sorted_indices(sizes.size(),
                                [&](Index a, Index b) { return !as_given && sizes(a) > sizes(b); });
  const auto columns = sorted_indices(
      components.cols(), [&](Index a, Index b) { return positions[a] < positions[b]; });
  Matrix scaled = Matrix::Zero(features.cols(), features.rows());
  for (Index place = 0; place < sizes.size(); ++place) {
    const Index r = ranking[place];
    if (sizes(r) > 0 || as_given) {
      const double scale = as_given ? 1 : features.row(r).sum() < 0 ? -norms(r) : norms(r);
      scaled.col(place) = scale * features.row(r);
      for (const Index column : columns) {
        if (components(r, column) == 0) continue;
        out.positions.push_back(positions[column]);
        out.values.push_back(components(r, column) / scale);
      }
    }
    out.starts.push_back(static_cast<std::int64_t>(out.values.size()));
  }
  out_features = to_rows(scaled);
  return ranking;
}

}  // namespace eigennet::factorisation
