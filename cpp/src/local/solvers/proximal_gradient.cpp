#include "local/solvers/proximal_gradient.hpp"

#include <limits>
#include <utility>

namespace eigennet::local {

ProximalGradient::ProximalGradient(Loss& loss, const Monitor& monitor)
    : loss_(loss), monitor_(monitor), groups_{loss.data.shape}, optimality_(loss) {}

void ProximalGradient::evaluate(Point& point) {
  combine(loss_.data, point.at.coefs, point.at.latent.dense, work_);
  point.value = loss_.evaluate(work_, point.gradient);
}

void ProximalGradient::update_metric() {
  loss_.diagonal(metric_);
  // A column of zeros has no curvature, and a saturated probability almost none.
  for (Index i = 0; i < metric_.cols(); ++i) {
    metric_.col(i) = metric_.col(i).cwiseMax(1e-9 * loss_.scales.cwiseAbs2());
  }
  latent_metric_ = metric_.topRows(loss_.data.columns).maxCoeff();
}

// Moves from `ahead_` to `next_`. Returns whether the latent part's prox was exact.
bool ProximalGradient::step(const Goal& goal, bool exact) {
  const Index p = loss_.data.columns;
  stiffness_ = std::max(0.9 * stiffness_, 1e-6);
  for (bool was_exact = true;; stiffness_ *= 2) {
    monitor_.check();
    next_.at.coefs = ahead_.at.coefs - ahead_.gradient.cwiseQuotient(metric_) / stiffness_;
    groups_.prox(next_.at.coefs, metric_, goal.alpha / stiffness_);
    double bound = (next_.at.coefs - ahead_.at.coefs).cwiseAbs2().cwiseProduct(metric_).sum();
    if (goal.latent) {
      const double length = 1 / (stiffness_ * latent_metric_);
      work_ = ahead_.at.latent.dense - length * ahead_.gradient.topRows(p);
      was_exact = thresholder_.apply(work_, length * *goal.latent, exact, next_.at.latent);
      bound += latent_metric_ * (next_.at.latent.dense - ahead_.at.latent.dense).squaredNorm();
    }
    bound *= stiffness_ / 2;
    evaluate(next_);

    work_ = next_.at.coefs - ahead_.at.coefs;
    if (goal.latent) work_.topRows(p) += next_.at.latent.dense - ahead_.at.latent.dense;
    // How far the loss lies above its tangent. Near the end, values have too few digits to say;
    // the gradients give it exactly for a quadratic, and else bound it by convexity.
    const double bend = work_.cwiseProduct(next_.gradient - ahead_.gradient).sum();
    const double rise = next_.value - ahead_.value - work_.cwiseProduct(ahead_.gradient).sum();
    const bool readable = bound > 1e-12 * std::abs(ahead_.value);
    const double excess = loss_.data.gaussian ? bend / 2 : readable ? std::min(rise, bend) : bend;
    if (excess <= bound || stiffness_ > 1e200) return was_exact;
  }
}

// Sets `ahead_` beyond `next_`, away from `current_`.
void ProximalGradient::extrapolate(double inertia) {
  const auto beyond = [&](const Matrix& next, const Matrix& current, Matrix& out) {
    out = next + inertia * (next - current);
  };
  beyond(next_.at.coefs, current_.at.coefs, ahead_.at.coefs);
  beyond(next_.at.latent.dense, current_.at.latent.dense, ahead_.at.latent.dense);
  ahead_.value = next_.value;
  if (loss_.data.gaussian || inertia == 0) {
    beyond(next_.gradient, current_.gradient, ahead_.gradient);
  } else {
    evaluate(ahead_);
  }
}

Outcome ProximalGradient::solve(const Goal& goal, Iterate& iterate) {
  const Index p = loss_.data.columns;
  current_.at = iterate;
  evaluate(current_);
  update_metric();
  ahead_ = current_;
  Outcome outcome{current_.value, std::numeric_limits<double>::infinity(), 0};
  for (double age = 0; outcome.iterations < goal.max_iter;) {
    ++outcome.iterations;
    const bool exact = step(goal, outcome.optimality <= goal.tol || outcome.iterations % 50 == 0 ||
                                      outcome.iterations == goal.max_iter);
    outcome.value = next_.value;
    outcome.optimality = optimality_.measure(next_.at.coefs, next_.gradient, goal.alpha);
    double against = (ahead_.at.coefs - next_.at.coefs)
                         .cwiseProduct(next_.at.coefs - current_.at.coefs)
                         .cwiseProduct(metric_)
                         .sum();
    if (goal.latent) {
      work_ = latent_metric_ * (ahead_.at.latent.dense - next_.at.latent.dense);
      against += work_.cwiseProduct(next_.at.latent.dense - current_.at.latent.dense).sum();
      work_ = stiffness_ * work_ + (next_.gradient - ahead_.gradient).topRows(p);
      outcome.optimality = std::max(outcome.optimality, optimality_.largest(work_));
    }
    // Curvature moves with the fit outside the Gaussian family, so the metric follows it.
    const int count = outcome.iterations;
    const bool stale = !loss_.data.gaussian && count >= 16 && (count & (count - 1)) == 0;
    if (stale) update_metric();
    age = against > 0 || stale ? 0 : age + 1;
    extrapolate(age / (age + 3));
    std::swap(current_, next_);
    if (exact && outcome.optimality <= goal.tol) break;
  }
  iterate = current_.at;
  return outcome;
}

}  // namespace eigennet::local
