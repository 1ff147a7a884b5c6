#include "study/swings.hpp"

#include <algorithm>

#include "joint/model.hpp"

namespace eigennet {

Matrix level_swings(const Data& data, const Matrix& predictor, const JointOptions& options,
                    double width) {
  Matrix swings = Matrix::Zero(data.rows, data.nodes);
  for (Index i = 0; i < data.nodes; ++i) {
    if (data.families[i] != Family::gaussian) continue;
    const Vector residuals = data.y.col(i) - data.shifted(i, predictor.col(i));
    const Vector weights = data.weights(i);
    for (const auto& [begin, size] : level_spans(options, data.rows)) {
      swings.col(i).segment(begin, size) =
          running_mean(residuals.segment(begin, size), weights.segment(begin, size), width);
    }
  }
  return swings;
}

Swings choose_swings(const Data& data, const Holdout& holdout,
                     const std::vector<Matrix>& predictors, const JointOptions& options,
                     Matrix& held_out) {
  const Vector plain = holdout.losses(held_out);
  const Matrix residuals = Misfit(data, held_out).residuals;
  Swings best;
  Matrix chosen = held_out;
  double least = 0.995 * plain.sum();
  for (Index width = 12; data.intercept && width <= std::min<Index>(data.rows / 4, 200);
       width *= 2) {
    const Matrix swings = holdout.gather([&](Index f) {
      return level_swings(holdout.training(f), predictors[f], options, real(width));
    });
    const Matrix weighted = swings.cwiseProduct(holdout.weights());
    const double share = std::clamp(
        weighted.cwiseProduct(residuals).sum() / (weighted.cwiseProduct(swings).sum() + 1e-300),
        0.0, 1.0);
    const Vector losses = holdout.losses(held_out + share * swings);
    if (losses.sum() >= least || !clearly_better(losses, plain, 2)) continue;
    least = losses.sum();
    best = {real(width), share};
    chosen = held_out + share * swings;
  }
  held_out = chosen;
  return best;
}

}  // namespace eigennet
