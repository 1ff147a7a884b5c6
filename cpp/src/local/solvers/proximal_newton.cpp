#include "local/solvers/proximal_newton.hpp"

#include <algorithm>
#include <functional>

namespace eigennet::local {

ProximalNewton::ProximalNewton(Loss& loss, const Monitor& monitor)
    : loss_(loss), optimality_(loss), working_set_(loss, optimality_, monitor) {}

// From a cold start on correlated series nearly every edge pulls, and few will stay. Lets the
// network at most double, and returns whether any candidate had to wait.
bool ProximalNewton::limit_candidates() {
  auto& candidates = optimality_.candidates;
  pulls_.clear();
  for (const auto& candidate : candidates) {
    if (std::isfinite(candidate.gradient)) pulls_.push_back(candidate.gradient);
  }
  const std::size_t room =
      std::max<std::size_t>(candidates.size() - pulls_.size(), 6 * loss_.data.nodes);
  if (pulls_.size() <= room) return false;
  const auto last = pulls_.begin() + static_cast<Index>(room);
  std::nth_element(pulls_.begin(), last, pulls_.end(), std::greater<>());
  candidates.erase(std::remove_if(candidates.begin(), candidates.end(),
                                  [&](const auto& one) { return one.gradient < *last; }),
                   candidates.end());
  return true;
}

Outcome ProximalNewton::solve(const Goal& goal, Iterate& iterate, double budget) {
  working_set_.work = 0;
  working_set_.budget = budget;
  Matrix& coefs = iterate.coefs;
  const bool quadratic = loss_.data.gaussian;
  Outcome outcome;
  outcome.value = loss_.evaluate(coefs, gradient_);
  for (;;) {
    outcome.optimality = optimality_.measure(coefs, gradient_, goal.alpha);
    if (outcome.optimality <= goal.tol || outcome.iterations >= goal.max_iter ||
        working_set_.work > budget)
      return outcome;

    const bool partial = limit_candidates();
    const double rough = partial ? 0.05 : quadratic ? 1e-4 : 0.01;
    working_set_.build(coefs, gradient_);
    outcome.iterations +=
        working_set_.minimise(goal.alpha, std::max(goal.tol / 2, rough * outcome.optimality),
                              std::min(goal.max_iter - outcome.iterations, 200));

    // Counts in the thousands leave the loss a small difference of large terms, hence the slack.
    const double allowed =
        outcome.value + 1e-12 * (std::abs(outcome.value) + loss_.data.y_mean.cwiseAbs().sum());
    double length = 1;
    for (int halvings = 0;; ++halvings, length /= 2) {
      working_set_.move(coefs, halvings < 60 ? length : 0);
      outcome.value = loss_.evaluate(coefs, gradient_);
      if (quadratic || outcome.value + goal.alpha * working_set_.norm_change(length) <= allowed) {
        break;
      }
      if (halvings == 60) return outcome;
    }
  }
}

}  // namespace eigennet::local
