// Douglas-Rachford splitting (ADMM) for the Gaussian problem. Series that are collinear, or share
// a hidden factor, have a few huge eigenvalues, which cut the steps of gradient and coordinate
// methods short; splitting inverts the moments instead and does not feel them.
#pragma once

#include "local/losses/moment_loss.hpp"
#include "local/solvers/solver.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::local {

class Splitting {
 public:
  /// The data may have no mask beyond the undirected diagonal.
  Splitting(MomentLoss& loss, const Monitor& monitor);
  Outcome solve(const Goal& goal, Iterate& iterate);
  /// The multiplications of a solve, roughly.
  [[nodiscard]] double cost(bool cold) const;

 private:
  Outcome solve_sparse(const Goal& goal, Iterate& iterate);
  Outcome solve_latent(const Goal& goal, Iterate& iterate);
  [[nodiscard]] double curvature() const;
  void factor(double rho);
  void loss_prox(Matrix& sum);

  MomentLoss& loss_;
  const Monitor& monitor_;
  penalties::Groups groups_;
  Optimality optimality_;
  penalties::Thresholder thresholder_;
  double rho_ = 0;
  Matrix inverse_;    ///< of S + rho
  Matrix base_;       ///< the prox at 0, before the corrections
  Matrix corrected_;  ///< inverse times the loss's corrections
  Matrix sparse_, low_rank_, gradient_, sum_, work_;
};

}  // namespace eigennet::local
