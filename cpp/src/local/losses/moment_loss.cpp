#include "local/losses/moment_loss.hpp"

#include "linalg/kernels.hpp"

namespace eigennet::local {

MomentLoss::MomentLoss(const Data& data, const MomentTable& table, double slope_ridge)
    : Loss(data), table_(table), slope_ridge_(slope_ridge) {
  scales = data.z_scale;
  z_mean_ = slope_mean_ = Vector::Zero(data.columns);
  y_mean_ = Vector::Zero(data.nodes);
}

void MomentLoss::load(const Moments& moments) {
  const Index p = data.columns;
  const Matrix& level = moments.order[0];
  gram = level.block(1, 1, p, p);
  cross = transposed(level.block(table_.y_start, 1, data.nodes, p));
  if (data.intercept) {
    z_mean_ = level.col(0).segment(1, p);
    y_mean_ = level.col(0).tail(data.nodes);
    gram.noalias() -= z_mean_ * z_mean_.transpose();
    cross.noalias() -= z_mean_ * y_mean_.transpose();
  }
  constants_ = moments.squares.tail(data.nodes) - y_mean_.cwiseAbs2();
  if (table_.orders > 1) remove_slope(moments);
}

void MomentLoss::remove_slope(const Moments& moments) {
  const Index p = data.columns;
  if (data.intercept) slope_mean_ = moments.order[1].col(0).segment(1, p);
  work_ = moments.order[2].block(1, 1, p, p);
  // The jitter stands in for a pseudo-inverse when a free slope has too few rows.
  const Vector jitter = 1e-12 * (work_.diagonal().cwiseAbs() + 1e-2 * scales.cwiseAbs2());
  work_.noalias() -= slope_mean_ * slope_mean_.transpose();
  work_.diagonal().array() += slope_ridge_;
  factor_.resize(p, p);
  cholesky(factor_, work_, jitter);

  slope_z_ = moments.order[1].block(1, 1, p, p);
  slope_z_.noalias() -= slope_mean_ * z_mean_.transpose();
  solve_lower(factor_, slope_z_);
  add_symmetric(gram, slope_z_, slope_z_, -1);
  if (table_.y_start == 1) {
    slope_y_ = slope_z_;
    cross = gram;
  } else {
    slope_y_ = moments.order[1].block(table_.y_start, 1, data.nodes, p).transpose();
    slope_y_.noalias() -= slope_mean_ * y_mean_.transpose();
    solve_lower(factor_, slope_y_);
    add_atb(cross, slope_z_, slope_y_, -1);
  }
  constants_ -= slope_y_.colwise().squaredNorm();
  if (!data.undirected()) return;

  own_.setIdentity(p, p);
  solve_lower(factor_, own_);
  own_.colwise().normalize();
  correction.setZero(p, p);
  add_atb(correction, slope_z_, own_);
  target = own_.cwiseProduct(slope_y_).colwise().sum();
}

double MomentLoss::evaluate(const Matrix& coefs, Matrix& gradient) {
  gradient = -cross;
  add_sparse_product(gradient, gram, coefs);
  double value = 0;
  for (Index i = 0; i < data.nodes; ++i) {
    if (!data.plain[i]) {
      gradient.col(i).setZero();
      continue;
    }
    value += (constants_(i) + coefs.col(i).dot(gradient.col(i) - cross.col(i))) / 2;
    if (!corrected()) continue;
    const double excess = correction.col(i).dot(coefs.col(i)) - target(i);
    gradient.col(i) += excess * correction.col(i);
    value += excess * excess / 2;
  }
  data.apply_mask(gradient);
  return value;
}

void MomentLoss::hessian(Index node, const Index* rows, MatrixOut out) {
  for (Index b = 0; b < out.cols(); ++b) {
    const double* column = &gram(0, rows[b]);
    for (Index a = 0; a < out.rows(); ++a) out(a, b) = column[rows[a]];
    if (!corrected()) continue;
    const double* v = &correction(0, node);
    for (Index a = 0; a < out.rows(); ++a) out(a, b) += v[rows[a]] * v[rows[b]];
  }
}

void MomentLoss::diagonal(Matrix& out) {
  out = gram.diagonal().replicate(1, data.nodes);
  if (corrected()) out += correction.cwiseAbs2();
}

double MomentLoss::finish(const Matrix& coefs, VectorOut intercepts) {
  const bool slope = table_.orders > 1;
  if (slope) {
    work_ = -slope_y_;
    add_sparse_product(work_, slope_z_, coefs);
    for (Index i = 0; i < own_.cols(); ++i) {
      work_.col(i) -= own_.col(i).dot(work_.col(i)) * own_.col(i);
    }
    solve_upper(factor_, work_);  // minus the slope
  }
  intercepts.setZero();
  double squared = 0;
  for (Index i = 0; i < data.nodes; ++i) {
    if (slope && data.plain[i]) squared += work_.col(i).squaredNorm();
    if (!data.intercept) continue;
    intercepts(i) = y_mean_(i) + table_.y_shift(i) - coefs.col(i).dot(z_mean_ + table_.z_shift) +
                    (slope ? work_.col(i).dot(slope_mean_) : 0);
  }
  return slope ? slope_ridge_ * squared / 2 : 0;
}

}  // namespace eigennet::local
