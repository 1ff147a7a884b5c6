#include "local/solvers/solver.hpp"

#include <algorithm>
#include <limits>

#include "linalg/kernels.hpp"

namespace eigennet::local {

void combine(const Data& data, const Matrix& coefs, const Matrix& latent, Matrix& out) {
  out = coefs;
  if (latent.size() == 0) return;
  out.topRows(data.columns) += latent;
  data.apply_mask(out.topRows(data.columns));
}

double splitting_stiffness(double alpha, double edge, double curvature) {
  constexpr double usual_edge = 0.1;
  return std::clamp(2 * alpha / (edge > 0 ? edge : usual_edge), 1e-6 * curvature, curvature);
}

Optimality::Optimality(const Loss& loss)
    : groups_{loss.data.shape},
      per_row_(loss.scales.cwiseInverse()),
      per_node_(loss.data.y_scale.cwiseInverse()),
      active_(loss.data.nodes + 4) {}

double Optimality::measure(const Matrix& coefs, const Matrix& gradient, double alpha) {
  // A group of one is its own norm, so the common case needs no pass to form them.
  const bool single = groups_.size() == 1;
  if (!single) {
    groups_.squared_norms(coefs, coef_norms_);
    groups_.squared_norms(gradient, gradient_norms_);
  }
  const Matrix& sizes = single ? coefs : coef_norms_;
  const Matrix& pulls = single ? gradient : gradient_norms_;
  const double close = single ? 0.95 * alpha : 0.9 * alpha * alpha;
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const Index nodes = groups_.shape.nodes;
  candidates.clear();
  double worst = 0;
  for (Index i = 0; i < nodes; ++i) {
    const Index count = find_active(&sizes(0, i), &pulls(0, i), close,
                                    groups_.shape.lags == 0 ? i : nodes, active_.data());
    candidates.resize(candidates.size() + count);
    Candidate* added = candidates.data() + candidates.size() - count;
    for (Index e = 0; e < count; ++e) {
      const penalties::Cell group{active_[e], i};
      const double size = sizes(group.row, i);
      const double pull = pulls(group.row, i);
      if (single) {
        added[e] = {group, size != 0 ? infinity : pull * pull};
        const double excess =
            size != 0 ? std::abs(pull + std::copysign(alpha, size)) : std::abs(pull) - alpha;
        worst = std::max(worst, excess * unit(group));
        continue;
      }
      added[e] = {group, size > 0 ? infinity : pull};
      const double x_norm = std::sqrt(size);
      const double gradient_norm = size > 0 ? 0 : std::sqrt(pull);
      for (Index m = 0; m < groups_.size(); ++m) {
        const penalties::Cell cell = groups_.member(group, m);
        const double excess =
            penalties::subgradient(coefs(cell.row, cell.node), gradient(cell.row, cell.node),
                                   x_norm, gradient_norm, alpha);
        worst = std::max(worst, std::abs(excess) * unit(cell));
      }
    }
  }
  const Index free = gradient.rows() - groups_.shape.columns();
  for (Index i = 0; i < gradient.cols() && free > 0; ++i) {
    const auto scaled = gradient.col(i).tail(free).cwiseAbs().cwiseProduct(per_row_.tail(free));
    worst = std::max(worst, scaled.maxCoeff() * per_node_(i));
  }
  return worst;
}

double Optimality::largest(const Matrix& subgradient) const {
  double worst = 0;
  for (Index i = 0; i < subgradient.cols(); ++i) {
    const auto scaled =
        subgradient.col(i).cwiseAbs().cwiseProduct(per_row_.head(subgradient.rows()));
    worst = std::max(worst, scaled.maxCoeff() * per_node_(i));
  }
  return worst;
}

}  // namespace eigennet::local
