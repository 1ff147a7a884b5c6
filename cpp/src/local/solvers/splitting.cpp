#include "local/solvers/splitting.hpp"

#include <limits>

#include "linalg/large_inverse.hpp"

namespace eigennet::local {
namespace {

constexpr double latent_stiffness = 0.7;  // rho, in mean eigenvalues; 0.3 to 3 do about as well
constexpr int retune_every = 50;

}  // namespace

Splitting::Splitting(MomentLoss& loss, const Monitor& monitor)
    : loss_(loss), monitor_(monitor), groups_{loss.data.shape}, optimality_(loss) {}

double Splitting::cost(bool cold) const {
  const Data& data = loss_.data;
  return (cold ? 60 : 25) * real(data.nodes * data.columns) * (real(data.columns) + 60);
}

double Splitting::curvature() const {
  return std::max(loss_.gram.diagonal().mean(), 1e-9 * loss_.data.z_scale.cwiseAbs2().mean());
}

void Splitting::factor(double rho) {
  rho_ = rho;
  work_ = loss_.gram;
  work_.diagonal().array() += rho;
  inverse_ = work_.rows() > 400 ? large_inverse(work_, monitor_) : inverse_symmetric(work_);
  base_ = ab(inverse_, loss_.cross);
  monitor_.check();
  if (loss_.corrected()) corrected_ = ab(inverse_, loss_.correction);
}

// Replaces `sum` by the step to the minimiser of loss(X) + rho / 2 |X - sum|^2.
void Splitting::loss_prox(Matrix& sum) {
  work_ = base_;
  add_ab(work_, inverse_, sum, rho_);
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
  return goal.latent ? solve_latent(goal, iterate) : solve_sparse(goal, iterate);
}

Outcome Splitting::solve_sparse(const Goal& goal, Iterate& iterate) {
  Matrix& network = iterate.coefs;
  Outcome outcome;
  const auto measure = [&] {
    outcome.value = loss_.evaluate(network, gradient_);
    outcome.optimality = optimality_.measure(network, gradient_, goal.alpha);
    return outcome.optimality <= goal.tol || outcome.iterations >= goal.max_iter;
  };
  if (measure()) return outcome;
  // The last window's subgradient is a better guess than this one's gradient, in which the huge
  // eigenvalues magnify the change.
  if (iterate.dual.size() > 0) {
    sum_ = goal.alpha * iterate.dual;
  } else {
    work_ = gradient_;
    groups_.prox(work_, goal.alpha);
    sum_ = work_ - gradient_;
  }
  for (bool done = false; !done;) {
    const double edges = real((network.array() != 0).count());
    const double edge = network.cwiseAbs().sum() / std::max(edges, 1.0);
    factor(splitting_stiffness(goal.alpha, edge, curvature()));
    sparse_ = network + sum_ / rho_;
    for (int step = 1; step <= retune_every && !done; ++step) {
      monitor_.check();
      sum_ = 2 * network - sparse_;
      loss_prox(sum_);
      sparse_ += splitting_relaxation * (sum_ + network - sparse_);
      network = sparse_;
      groups_.prox(network, goal.alpha / rho_);
      done = (++outcome.iterations >= goal.max_iter || step % splitting_checks == 0) && measure();
    }
    sum_ = rho_ * (sparse_ - network);
  }
  iterate.dual = sum_ / std::max(goal.alpha, 1e-300);
  return outcome;
}

Outcome Splitting::solve_latent(const Goal& goal, Iterate& iterate) {
  const Data& data = loss_.data;
  const double latent = goal.latent.value_or(0);
  Matrix& network = iterate.coefs;
  const Matrix& hidden = iterate.latent.dense;
  Outcome outcome{0, std::numeric_limits<double>::infinity(), 0};
  const auto evaluate = [&] {
    combine(data, network, hidden, sum_);
    outcome.value = loss_.evaluate(sum_, gradient_);
  };
  const double rho = latent_stiffness * curvature();
  factor(rho / 2);  // the loss sees the sum of two parts
  evaluate();
  // The method's own variables: at its fixed point they lie a gradient step from the answer.
  sparse_ = network - gradient_ / rho;
  low_rank_ = hidden - gradient_ / rho;
  for (;;) {
    monitor_.check();
    const bool last = ++outcome.iterations >= goal.max_iter;
    const bool confirm = last || outcome.optimality <= goal.tol || outcome.iterations % 100 == 0;
    network = sparse_;
    groups_.prox(network, goal.alpha / rho);
    const bool exact = thresholder_.apply(low_rank_, latent / rho, confirm, iterate.latent);
    if (confirm || outcome.iterations % splitting_checks == 0) {
      evaluate();
      work_ = gradient_ + rho * (low_rank_ - hidden);
      outcome.optimality =
          std::max(optimality_.measure(network, gradient_, goal.alpha), optimality_.largest(work_));
      if (last || (exact && outcome.optimality <= goal.tol)) return outcome;
    }
    sum_ = 2 * (network + hidden) - sparse_ - low_rank_;
    loss_prox(sum_);
    sparse_ += splitting_relaxation * (network - sparse_ + sum_ / 2);
    low_rank_ += splitting_relaxation * (hidden - low_rank_ + sum_ / 2);
  }
}

}  // namespace eigennet::local
