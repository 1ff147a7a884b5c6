#include "local/losses/row_loss.hpp"

#include <cmath>

#include "families/family.hpp"
#include "linalg/kernels.hpp"

namespace eigennet::local {

RowLoss::RowLoss(const Data& data, double slope_ridge, bool every_node)
    : Loss(data),
      slope_ridge_(slope_ridge),
      slopes_(std::isinf(slope_ridge) ? 0 : data.columns),
      places_(data.nodes) {
  for (Index i = 0; i < data.nodes; ++i) {
    places_[i] = count();
    if (every_node || !data.plain[i]) nodes_.push_back(i);
  }
  scales.setOnes(data.columns + slopes_ + (data.intercept ? 1 : 0));
  scales.head(data.columns) = data.z_scale;
  scales.segment(data.columns, slopes_) = data.z_scale.head(slopes_);
  means_.setZero(data.columns + slopes_);
}

void RowLoss::load(const Window& window, const Weights& weights) {
  const Index size = window.end - window.begin;
  begin_ = window.begin;
  design_.resize(size, width());
  design_.leftCols(data.columns) = data.z.middleRows(begin_, size);
  design_.middleCols(data.columns, slopes_) = weights.u.asDiagonal() * design_.leftCols(slopes_);
  if (data.intercept) {
    for (Index j = 0; j < means_.size(); ++j) {
      means_(j) = design_.col(j).dot(weights.w);
      design_.col(j).array() -= means_(j);
    }
    design_.rightCols(1).setOnes();
  }
  for (Matrix* matrix : {&weights_, &theta_, &first_, &second_}) matrix->resize(size, count());
  weights_.colwise() = weights.w;
  constant_ = 0;
  for (Index c = 0; c < count(); ++c) {
    if (data.cell_weights.size() > 0) {
      weights_.col(c).array() *= data.cell_weights.col(nodes_[c]).segment(begin_, size).array();
    }
    if (!data.gaussian) {
      constant_ += weights_.col(c).dot(data.constants.col(nodes_[c]).segment(begin_, size));
    }
  }
}

void RowLoss::predict(const Matrix& coefs) {
  theta_.setZero();
  for (Index c = 0; c < count() && data.offsets.size() > 0; ++c) {
    theta_.col(c) = data.offsets.col(nodes_[c]).segment(begin_, theta_.rows());
  }
  if (count() == data.nodes) return add_sparse_product(theta_, design_, coefs);
  part_ = coefs(Eigen::seqN(0, coefs.rows()), nodes_);
  add_sparse_product(theta_, design_, part_);
}

double RowLoss::evaluate_place(Index c) {
  return family_loss(data.families[nodes_[c]], theta_.col(c),
                     data.y.col(nodes_[c]).segment(begin_, theta_.rows()), weights_.col(c),
                     first_.col(c), second_.col(c));
}

// out = left' right, with each of right's columns in its own target's place.
void RowLoss::spread_product(Matrix& out, MatrixIn left, MatrixIn right) {
  out.setZero(width(), data.nodes);
  if (count() == data.nodes) return add_atb(out, left, right);
  part_.setZero(width(), count());
  add_atb(part_, left, right);
  out(Eigen::seqN(0, out.rows()), nodes_) = part_;
}

double RowLoss::slope_penalty(const Matrix& coefs) const {
  return slopes_ > 0 ? slope_ridge_ * coefs.middleRows(data.columns, slopes_).squaredNorm() / 2 : 0;
}

double RowLoss::evaluate(const Matrix& coefs, Matrix& gradient) {
  double value = constant_ + slope_penalty(coefs) + ready_.value_or(0);
  if (!ready_) {
    predict(coefs);
    for (Index c = 0; c < count(); ++c) value += evaluate_place(c);
  }
  ready_.reset();
  spread_product(gradient, design_, first_);
  data.apply_mask(gradient.topRows(data.columns));
  if (slopes_ > 0) {
    auto slope = gradient.middleRows(data.columns, slopes_);
    slope += slope_ridge_ * coefs.middleRows(data.columns, slopes_);
    data.apply_mask(slope);
  }
  return value;
}

void RowLoss::hessian(Index node, const Index* rows, MatrixOut out) {
  const Index size = out.rows();
  if (gathered_.rows() != design_.rows() || gathered_.cols() < 2 * size) {
    gathered_.resize(design_.rows(), std::max(2 * size + 8, gathered_.cols()));
  }
  auto plain = gathered_.leftCols(size);
  auto weighted = gathered_.middleCols(size, size);
  for (Index a = 0; a < size; ++a) {
    plain.col(a) = design_.col(rows[a]);
    weighted.col(a) = plain.col(a).cwiseProduct(second_.col(places_[node]));
  }
  out.setZero();
  add_symmetric(out, plain, weighted);
  for (Index a = 0; a < size; ++a) {
    if (rows[a] >= data.columns && rows[a] < data.columns + slopes_) out(a, a) += slope_ridge_;
  }
}

void RowLoss::diagonal(Matrix& out) {
  spread_product(out, design_.cwiseAbs2(), second_);
  out.middleRows(data.columns, slopes_).array() += slope_ridge_;
}

double RowLoss::finish(const Matrix& coefs, VectorOut intercepts) {
  for (const Index i : nodes_) {
    intercepts(i) =
        data.intercept ? coefs(width() - 1, i) - coefs.col(i).head(means_.size()).dot(means_) : 0;
  }
  return slope_penalty(coefs);
}

// One new row can make the last window's answer predict e^100, and Newton's method comes down
// from there by one unit a step.
bool RowLoss::restart(Matrix& coefs) {
  if (data.gaussian) return false;
  predict(coefs);
  bool mended = false;
  double value = 0;
  for (Index c = 0; c < count(); ++c) {
    const Index i = nodes_[c];
    const Family family = data.families[i];
    const double warm = evaluate_place(c);
    value += warm;
    if (family == Family::gaussian) continue;
    const double total = weights_.col(c).sum();
    const double sum = data.y.col(i).segment(begin_, theta_.rows()).dot(weights_.col(c));
    const double mean = total > 0 ? sum / total : 0;
    const double level = data.intercept && total > 0 ? family_link(family, mean) : 0;
    // At a constant theta the loss depends on y only through its mean.
    using One = Eigen::Matrix<double, 1, 1>;
    One first;
    One second;
    const double cold = family_loss(family, One(level), One(mean), One(total), first, second);
    if (warm < cold) continue;
    coefs.col(i).setZero();
    if (data.intercept) coefs(width() - 1, i) = level;
    mended = true;
  }
  if (!mended) ready_ = value;
  return mended;
}

}  // namespace eigennet::local
