#include "local/losses/mixed_loss.hpp"

namespace eigennet::local {

MixedLoss::MixedLoss(MomentLoss& moments, RowLoss& rows)
    : Loss(rows.data), moments_(moments), rows_(rows) {
  scales = rows.scales;
}

bool MixedLoss::allows(Index row, Index node) const {
  return (row < data.columns || !data.plain[node]) && Loss::allows(row, node);
}

double MixedLoss::evaluate(const Matrix& coefs, Matrix& gradient) {
  network_ = coefs.topRows(data.columns);
  const double value = rows_.evaluate(coefs, gradient) + moments_.evaluate(network_, part_);
  gradient.topRows(data.columns) += part_;
  return value;
}

void MixedLoss::hessian(Index node, const Index* rows, MatrixOut out) {
  if (data.plain[node]) {
    moments_.hessian(node, rows, out);
  } else {
    rows_.hessian(node, rows, out);
  }
}

void MixedLoss::diagonal(Matrix& out) {
  rows_.diagonal(out);
  moments_.diagonal(part_);
  for (Index i = 0; i < data.nodes; ++i) {
    if (data.plain[i]) out.col(i).head(data.columns) = part_.col(i);
  }
}

double MixedLoss::finish(const Matrix& coefs, VectorOut intercepts) {
  network_ = coefs.topRows(data.columns);
  return moments_.finish(network_, intercepts) + rows_.finish(coefs, intercepts);
}

}  // namespace eigennet::local
