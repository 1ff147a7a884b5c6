#include "solvers/splitting.hpp"

#include <limits>

namespace eigennet {
namespace {

constexpr double stiffness = 0.7;  // rho, in mean eigenvalues; 0.3 to 3 do about as well
constexpr double relaxation = 1.7;
constexpr int check_every = 5;

}  // namespace

Splitting::Splitting(MomentLoss& loss, const Monitor& monitor)
    : loss_(loss), monitor_(monitor), groups_{loss.data.shape}, optimality_(loss) {}

void Splitting::factor() {
  const Index p = loss_.data.columns;
  work_ = loss_.gram;
  work_.diagonal().array() += rho_ / 2;
  inverse_ = solve_symmetric(work_, Matrix::Identity(p, p));
  base_ = ab(inverse_, loss_.cross);
  if (loss_.corrected()) corrected_ = ab(inverse_, loss_.correction);
}

// Replaces `sum` by the step to the minimiser of loss(X) + rho / 4 |X - sum|^2.
void Splitting::loss_prox(Matrix& sum) {
  work_ = base_;
  add_ab(work_, inverse_, sum, rho_ / 2);
  for (Index i = 0; i < loss_.data.nodes && loss_.data.undirected(); ++i) {
    auto x = work_.col(i);
    const auto own = inverse_.col(i);
    x -= x(i) / own(i) * own;  // holds x(i) at 0
    if (loss_.corrected()) {
      const auto v = loss_.correction.col(i);
      const auto direction = corrected_.col(i) - corrected_(i, i) / own(i) * own;
      x -= (v.dot(x) - loss_.target(i)) / (1 + v.dot(direction)) * direction;
    }
  }
  sum = work_ - sum;
  loss_.data.apply_mask(sum);
}

Outcome Splitting::solve(const Goal& goal, Iterate& iterate) {
  const Data& data = loss_.data;
  const double latent = goal.latent.value_or(0);
  Matrix& network = iterate.coefs;
  const Matrix& hidden = iterate.latent.dense;
  Outcome outcome{0, std::numeric_limits<double>::infinity(), 0};
  const auto evaluate = [&] {
    combine(data, network, hidden, sum_);
    outcome.value = loss_.evaluate(sum_, gradient_);
  };
  rho_ = stiffness * std::max(loss_.gram.diagonal().mean(), 1e-9 * data.z_scale.cwiseAbs2().mean());
  factor();
  evaluate();
  // The method's own variables: at its fixed point they lie a gradient step from the answer.
  sparse_ = network - gradient_ / rho_;
  low_rank_ = hidden - gradient_ / rho_;
  for (;;) {
    monitor_.check();
    const bool last = ++outcome.iterations >= goal.max_iter;
    const bool confirm = last || outcome.optimality <= goal.tol || outcome.iterations % 100 == 0;
    network = sparse_;
    groups_.prox(network, goal.alpha / rho_);
    const bool exact = thresholder_.apply(low_rank_, latent / rho_, confirm, iterate.latent);
    if (confirm || outcome.iterations % check_every == 0) {
      evaluate();
      work_ = gradient_ + rho_ * (low_rank_ - hidden);
      outcome.optimality =
          std::max(optimality_.measure(network, gradient_, goal.alpha), optimality_.largest(work_));
      if (last || (exact && outcome.optimality <= goal.tol)) return outcome;
    }
    sum_ = 2 * (network + hidden) - sparse_ - low_rank_;
    loss_prox(sum_);
    sparse_ += relaxation * (network - sparse_ + sum_ / 2);
    low_rank_ += relaxation * (hidden - low_rank_ + sum_ / 2);
  }
}

}  // namespace eigennet
