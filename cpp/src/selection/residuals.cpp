#include "selection/residuals.hpp"

#include <algorithm>
#include <cmath>

#include "families/family.hpp"
#include "stats/smoothing.hpp"

namespace eigennet::selection {

Residuals::Residuals(const Data& data, const Matrix& predictor)
    : weights(data.rows, data.nodes), values(data.rows, data.nodes), dispersions(data.nodes) {
  Vector gradient(data.rows);
  Vector curvature(data.rows);
  for (Index i = 0; i < data.nodes; ++i) {
    const Family family = data.families[i];
    weights.col(i) = data.weights(i);
    family_loss(family, data.shifted(i, predictor.col(i)), data.y.col(i), Vector::Ones(data.rows),
                gradient, curvature);
    values.col(i) = -gradient.array() * (weights.col(i).array() > 0).cast<double>();
    const double squares =
        (gradient.array().square() / curvature.array().max(1e-6) * weights.col(i).array()).sum();
    const auto traits = family_traits(family);
    const double least =
        traits.least_dispersion > 0 ? traits.least_dispersion : 1e-4 * std::pow(data.y_scale(i), 2);
    dispersions(i) =
        std::clamp(squares / std::max(weights.col(i).sum(), 1e-300), least, traits.most_dispersion);
  }
}

Vector running_mean(VectorIn values, VectorIn weights, double width,
                    const std::vector<Index>& subjects) {
  const auto ends = bounds_of(subjects, values.size());
  const auto smoothed = [&](Vector column) {
    for (Index s = 1; s < count_of(ends); ++s) {
      auto own = column.segment(ends[s - 1], ends[s] - ends[s - 1]);
      own = from_rows(stats::triangular_average(to_rows(own), width), own.size(), 1);
    }
    return column;
  };
  const Vector total = smoothed(weights);
  const Vector sum = smoothed(values.cwiseProduct(weights));
  return (total.array() > 1e-9).cast<double>() * sum.array() / total.array().max(1e-9);
}

}  // namespace eigennet::selection
