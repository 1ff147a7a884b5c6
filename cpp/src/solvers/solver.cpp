#include "solvers/solver.hpp"

#include <limits>

namespace eigennet {

void combine(const Data& data, const Matrix& coefs, const Matrix& latent, Matrix& out) {
  out = coefs;
  if (latent.size() == 0) return;
  out.topRows(data.columns) += latent;
  data.apply_mask(out.topRows(data.columns));
}

Optimality::Optimality(const Loss& loss)
    : groups_{loss.data.shape},
      per_row_(loss.scales.cwiseInverse()),
      per_node_(loss.data.y_scale.cwiseInverse()) {}

double Optimality::measure(const Matrix& coefs, const Matrix& gradient, double alpha) {
  groups_.squared_norms(coefs, coef_norms_);
  groups_.squared_norms(gradient, gradient_norms_);
  const double close = 0.9 * alpha * alpha;
  candidates.clear();
  groups_.for_each([&](Cell group) {
    const bool present = coef_norms_(group.row, group.node) > 0;
    const double pull = gradient_norms_(group.row, group.node);
    if (present || pull > close) {
      candidates.push_back({group, present ? std::numeric_limits<double>::infinity() : pull});
    }
  });

  double worst = 0;
  for (const auto& [group, pull] : candidates) {
    const double x_norm = std::sqrt(coef_norms_(group.row, group.node));
    const double gradient_norm = x_norm > 0 ? 0 : std::sqrt(pull);
    for (Index m = 0; m < groups_.size(); ++m) {
      const Cell cell = groups_.member(group, m);
      const double excess = subgradient(coefs(cell.row, cell.node), gradient(cell.row, cell.node),
                                        x_norm, gradient_norm, alpha);
      worst = std::max(worst, std::abs(excess) * unit(cell));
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

}  // namespace eigennet
