// Fits consecutive windows, each from the answer before, with the loss and solver that suit.
#pragma once

#include <memory>
#include <vector>

#include "local/losses/mixed_loss.hpp"
#include "local/solvers/proximal_gradient.hpp"
#include "local/solvers/proximal_newton.hpp"
#include "local/solvers/splitting.hpp"

namespace eigennet::local {

/// Whether windows of up to `longest` rows are best fitted from their moments.
bool suits_moments(const Data& data, const LocalOptions& options, Index longest);

class WindowFitter {
 public:
  /// Works on the rows alone where `table` is null.
  WindowFitter(const Data& data, const MomentTable* table, const LocalOptions& options,
               const Window* begin, const Window* end, const Monitor& monitor);
  /// Fits the next window for each alpha, and appends the answers to `fits`.
  void fit_next(const std::vector<double>& alphas, std::vector<LocalFit>& fits);

 private:
  Loss& loss();
  /// `alpha` is the goal's before it is scaled to the window.
  Outcome solve(Goal goal, double alpha, Iterate& iterate);
  void append(const Goal& goal, const Outcome& outcome, const Iterate& iterate, LocalFit& fit);

  const Data& data_;
  const LocalOptions& options_;
  const Window* window_;
  Weights weights_;
  std::unique_ptr<MomentStream> stream_;
  std::unique_ptr<MomentLoss> moment_loss_;
  std::unique_ptr<RowLoss> row_loss_;
  std::unique_ptr<MixedLoss> mixed_loss_;
  std::unique_ptr<ProximalNewton> newton_;
  std::unique_ptr<Splitting> splitting_;
  std::unique_ptr<ProximalGradient> gradient_;
  double split_below_ = -1;  ///< the largest alpha at which coordinate descent has been too slow
  int failed_splits_ = 0;
  Iterate first_, later_;  // at the first alpha, and along the rest of the path
  Matrix combined_;
  Vector intercepts_;
  std::vector<std::int32_t> chosen_;
};

}  // namespace eigennet::local
