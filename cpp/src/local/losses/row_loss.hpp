// The loss from a window's own rows: any family, mask or missing cell, and no P x P matrix.
// Coefficient rows are the network, then the slope and the intercept where the model has them.
#pragma once

#include <optional>

#include "local/losses/loss.hpp"
#include "local/windows/kernel.hpp"

namespace eigennet::local {

class RowLoss final : public Loss {
 public:
  /// Covers every target, or only those that are not plain.
  RowLoss(const Data& data, double slope_ridge, bool every_node);
  [[nodiscard]] Index count() const { return count_of(nodes_); }
  void load(const Window& window, const Weights& weights);

  double evaluate(const Matrix& coefs, Matrix& gradient) override;
  void hessian(Index node, const Index* rows, MatrixOut out) override;
  void diagonal(Matrix& out) override;
  double finish(const Matrix& coefs, VectorOut intercepts) override;
  bool restart(Matrix& coefs) override;

 private:
  void predict(const Matrix& coefs);
  double evaluate_place(Index c);
  void spread_product(Matrix& out, MatrixIn left, MatrixIn right);
  [[nodiscard]] double slope_penalty(const Matrix& coefs) const;

  double slope_ridge_;
  Index slopes_;                       ///< P or 0
  std::vector<Index> nodes_, places_;  ///< the targets covered, and each one's place among them
  Index begin_ = 0;
  double constant_ = 0;
  std::optional<double> ready_;  ///< what `restart` found at the point that is evaluated next
  Matrix design_;                ///< (z, u z, 1), centred in the window where there is an intercept
  Vector means_;
  Matrix weights_, theta_, first_, second_, gathered_, part_;
};

}  // namespace eigennet::local
