// Moments for the targets that can share them, and rows for the rest, so that a few binary or
// incomplete columns do not slow a whole table down. Coefficients are laid out as RowLoss's.
#pragma once

#include "local/losses/moment_loss.hpp"
#include "local/losses/row_loss.hpp"

namespace eigennet::local {

class MixedLoss final : public Loss {
 public:
  MixedLoss(MomentLoss& moments, RowLoss& rows);

  [[nodiscard]] bool allows(Index row, Index node) const override;
  double evaluate(const Matrix& coefs, Matrix& gradient) override;
  void hessian(Index node, const Index* rows, MatrixOut out) override;
  void diagonal(Matrix& out) override;
  double finish(const Matrix& coefs, VectorOut intercepts) override;
  bool restart(Matrix& coefs) override { return rows_.restart(coefs); }

 private:
  MomentLoss& moments_;
  RowLoss& rows_;
  Matrix network_, part_;
};

}  // namespace eigennet::local
