#include "study/rows.hpp"

#include <algorithm>
#include <cmath>

#include "families/family.hpp"
#include "joint/model.hpp"

namespace eigennet {
namespace {

Vector box_mean(const Vector& values, Index reach) {
  const Index size = values.size();
  Vector out(size);
  double sum = values.head(std::min(reach, size)).sum();
  for (Index k = 0; k < size; ++k) {
    if (k + reach < size) sum += values(k + reach);
    out(k) = sum / real(2 * reach + 1);
    if (k >= reach) sum -= values(k - reach);
  }
  return out;
}

}  // namespace

Misfit::Misfit(const Data& data, const Matrix& predictor)
    : weights(data.rows, data.nodes), residuals(data.rows, data.nodes), dispersions(data.nodes) {
  Vector first(data.rows);
  Vector second(data.rows);
  for (Index i = 0; i < data.nodes; ++i) {
    const Family family = data.families[i];
    weights.col(i) = data.weights(i);
    family_loss(family, data.shifted(i, predictor.col(i)), data.y.col(i), Vector::Ones(data.rows),
                first, second);
    residuals.col(i) = -first.array() * (weights.col(i).array() > 0).cast<double>();
    const double squares =
        (first.array().square() / second.array().max(1e-6) * weights.col(i).array()).sum();
    const auto traits = family_traits(family);
    const double least =
        traits.least_dispersion > 0 ? traits.least_dispersion : 1e-4 * std::pow(data.y_scale(i), 2);
    dispersions(i) =
        std::clamp(squares / std::max(weights.col(i).sum(), 1e-300), least, traits.most_dispersion);
  }
}

Vector running_mean(VectorIn values, VectorIn weights, double width,
                    const std::vector<Index>& subjects) {
  const auto reach = static_cast<Index>(width / 3);
  const auto ends = bounds_of(subjects, values.size());
  const auto smoothed = [&](Vector column) {
    for (Index s = 1; s < count_of(ends); ++s) {
      auto own = column.segment(ends[s - 1], ends[s] - ends[s - 1]);
      own = box_mean(box_mean(own, reach), reach);
    }
    return column;
  };
  const Vector total = smoothed(weights);
  const Vector sum = smoothed(values.cwiseProduct(weights));
  return (total.array() > 1e-9).cast<double>() * sum.array() / total.array().max(1e-9);
}

double quantile(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const auto at = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

}  // namespace eigennet
