// The loss of the targets in Data::plain, from moments, with intercept and slope minimised out:
//
//   loss(a) = a' S a / 2 - c_i' a + constant_i + (v_i' a - beta_i)^2 / 2.
//
// The last term exists only for an undirected slope, which may not use the target itself.
#pragma once

#include "local/losses/loss.hpp"
#include "local/windows/moments.hpp"

namespace eigennet::local {

class MomentLoss final : public Loss {
 public:
  MomentLoss(const Data& data, const MomentTable& table, double slope_ridge);
  void load(const Moments& moments);

  double evaluate(const Matrix& coefs, Matrix& gradient) override;
  void hessian(Index node, const Index* rows, MatrixOut out) override;
  void diagonal(Matrix& out) override;
  double finish(const Matrix& coefs, VectorOut intercepts) override;

  [[nodiscard]] bool corrected() const { return correction.size() > 0; }

  Matrix gram;        ///< S
  Matrix cross;       ///< c
  Matrix correction;  ///< v
  Vector target;      ///< beta

 private:
  void remove_slope(const Moments& moments);

  const MomentTable& table_;
  double slope_ridge_;
  Vector constants_, z_mean_, y_mean_, slope_mean_;
  // With F F' the slope's own Hessian: inverse(F) times its moments with z, with y, and e_i.
  Matrix factor_, slope_z_, slope_y_, own_, work_;
};

}  // namespace eigennet::local
