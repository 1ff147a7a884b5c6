#include "local/window_fitter.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "linalg/kernels.hpp"

namespace eigennet::local {
namespace {

// Newton's method factors each target's slope; past this width, gradient steps are cheaper.
constexpr Index newton_slope_limit = 48;
constexpr int splitting_limit = 2000;
constexpr int sparse_splitting_limit = 400;

}  // namespace

bool suits_moments(const Data& data, const LocalOptions& options, Index longest) {
  const bool slope = std::isfinite(options.slope_ridge);
  const Index plain = std::count(data.plain.begin(), data.plain.end(), true);
  const bool shared = 2 * plain >= data.nodes && (!slope || data.mask.empty());
  return shared && data.columns <= std::max<Index>(slope ? 1000 : 200, 4 * longest);
}

WindowFitter::WindowFitter(const Data& data, const MomentTable* table, const LocalOptions& options,
                           const Window* begin, const Window* end, const Monitor& monitor)
    : data_(data),
      options_(options),
      window_(begin),
      intercepts_(data.nodes),
      chosen_(data.columns + 4) {
  if (table != nullptr) {
    stream_ = std::make_unique<MomentStream>(data, *table, options, begin, end, monitor);
    moment_loss_ = std::make_unique<MomentLoss>(data, *table, options.slope_ridge);
  }
  if (table == nullptr || std::count(data.plain.begin(), data.plain.end(), false) > 0) {
    row_loss_ = std::make_unique<RowLoss>(data, options.slope_ridge, table == nullptr);
    if (moment_loss_) mixed_loss_ = std::make_unique<MixedLoss>(*moment_loss_, *row_loss_);
  }
  gradient_ = std::make_unique<ProximalGradient>(loss(), monitor);
  if (options.solver == Solver::automatic) {
    const Index free = loss().width() - data.columns;
    const Index factored = row_loss_ ? row_loss_->count() * free * free : 0;
    if (!options.latent && factored <= newton_slope_limit * free * data.nodes) {
      newton_ = std::make_unique<ProximalNewton>(loss(), monitor);
    }
    if (!row_loss_ && data.mask.empty() && (options.latent || suits_splitting(data)))
      splitting_ = std::make_unique<Splitting>(*moment_loss_, monitor);
  }
  first_.coefs.setZero(loss().width(), data.nodes);
  if (options.latent) first_.latent.set_zero(data.columns, data.nodes);
}

Loss& WindowFitter::loss() {
  if (mixed_loss_) return *mixed_loss_;
  if (moment_loss_) return *moment_loss_;
  return *row_loss_;
}

void WindowFitter::fit_next(const std::vector<double>& alphas, std::vector<LocalFit>& fits) {
  if (row_loss_) weights_.load(data_, *window_, options_);
  if (row_loss_) row_loss_->load(*window_, weights_);
  if (moment_loss_) moment_loss_->load(stream_->next());
  double noise = 1;
  if (options_.reference_size) {
    noise = std::sqrt(*options_.reference_size / effective_size(data_, *window_, options_));
  }
  ++window_;
  for (std::size_t a = 0; a < alphas.size(); ++a) {
    if (a == 1) later_ = first_;
    Iterate& iterate = a == 0 ? first_ : later_;
    Goal goal{noise * alphas[a], options_.latent, options_.tol, options_.max_iter};
    if (goal.latent) *goal.latent *= noise;
    append(goal, solve(goal, alphas[a], iterate), iterate, fits[a]);
  }
}

Outcome WindowFitter::solve(Goal goal, double alpha, Iterate& iterate) {
  if (!goal.latent) {
    loss().restart(iterate.coefs);
  } else {
    combine(data_, iterate.coefs, iterate.latent.dense, combined_);
    if (loss().restart(combined_)) {
      iterate.coefs = combined_;
      iterate.latent.set_zero(data_.columns, data_.nodes);
    }
  }
  // Each method takes over where the one before it has stopped short.
  Outcome outcome;
  const auto settles = [&](const Outcome& next) {
    goal.max_iter -= next.iterations;
    outcome = {next.value, next.optimality, outcome.iterations + next.iterations};
    return outcome.optimality <= goal.tol || goal.max_iter <= 0;
  };
  // Descent must have room to take over again, and keeps the work once that has happened twice.
  const bool split =
      splitting_ &&
      (!newton_ || (failed_splits_ < 2 && goal.max_iter > 2 * sparse_splitting_limit));
  if (split && newton_ && alpha > split_below_) {
    // Coordinate descent is the faster one until it has cost as much as splitting would.
    iterate.dual.resize(0, 0);
    if (settles(newton_->solve(goal, iterate, splitting_->cost(iterate.coefs.isZero(0)))))
      return outcome;
    split_below_ = alpha;
  }
  if (split) {
    Goal brief = goal;
    brief.max_iter = std::min(goal.max_iter, newton_ ? sparse_splitting_limit : splitting_limit);
    if (settles(splitting_->solve(brief, iterate))) return outcome;
    split_below_ = -1;
    ++failed_splits_;
  }
  settles(newton_ ? newton_->solve(goal, iterate, std::numeric_limits<double>::infinity())
                  : gradient_->solve(goal, iterate));
  return outcome;
}

void WindowFitter::append(const Goal& goal, const Outcome& outcome, const Iterate& iterate,
                          LocalFit& fit) {
  if (!std::isfinite(outcome.value)) throw std::runtime_error("a fit overflowed; rescale the data");
  Networks& networks = fit.networks;
  for (Index i = 0; i < data_.nodes; ++i) {
    const Index count = find_nonzero(&iterate.coefs(0, i), data_.columns, chosen_.data());
    for (Index e = 0; e < count; ++e) {
      const Index j = chosen_[e];
      networks.positions.push_back(static_cast<std::int32_t>(i * data_.columns + j));
      networks.values.push_back(iterate.coefs(j, i));
    }
  }
  networks.starts.push_back(static_cast<std::int64_t>(networks.values.size()));

  const auto extend = [](std::vector<double>& values, const auto& more) {
    values.insert(values.end(), more.data(), more.data() + more.size());
  };
  extend(fit.latent.left, iterate.latent.left);
  extend(fit.latent.right, iterate.latent.right);
  fit.latent.starts.push_back(fit.latent.starts.back() + iterate.latent.left.cols());

  double penalty = goal.alpha * penalties::Groups{data_.shape}.norm(iterate.coefs);
  if (goal.latent) {
    penalty += *goal.latent * iterate.latent.nuclear_norm();
    combine(data_, iterate.coefs, iterate.latent.dense, combined_);
  }
  const double ridge = loss().finish(goal.latent ? combined_ : iterate.coefs, intercepts_);
  extend(fit.intercepts, intercepts_);
  fit.loss.push_back(std::max(outcome.value - ridge, 0.0));
  fit.objective.push_back(outcome.value + penalty);
  fit.optimality.push_back(outcome.optimality);
  fit.iterations.push_back(outcome.iterations);
}

}  // namespace eigennet::local
