#include "study/trial.hpp"

#include <cmath>
#include <utility>

#include "joint/alternation.hpp"
#include "joint/dense.hpp"
#include "joint/features.hpp"
#include "joint/subjects.hpp"
#include "runtime/parallel.hpp"
#include "stats/paired_test.hpp"

namespace eigennet {
namespace {

// Exact zeros are worth more to a reader than a smaller gain than this share of the loss, unless it
// adds the second share to what the tested edges explain.
constexpr double least_gain = 0.0075;
constexpr double least_addition = 0.1;
constexpr double weakest_prior = 1e-7;  // in rows for each row
constexpr double precision_step = 4;

// Several fits at once keep the threads busier, and take more memory.
bool fit_together(const Data& data) {
  return data.rows * data.columns < 2000000 && data.columns <= 300;
}

}  // namespace

void fit_constant(Model& model) {
  settle(model, 1, rough_tol);
  if (!model.options.prior.keeps_all() || !model.data.gaussian) fit_edges(model);
}

Trial::Trial(const Holdout& holdout, const JointOptions& options, const Monitor& monitor)
    : holdout_(&holdout), fits_(holdout.training.size()) {
  const auto fit = [&](Index f) {
    const Data& data = holdout.training[f];
    auto model = std::make_shared<Model>(data, Matrix::Ones(data.rows, 1), options, monitor);
    fit_constant(*model);
    fits_[f] = std::move(model);
  };
  parallel_for(count_of(fits_), monitor, fit, fit_together(holdout.training[0]));
  score();
}

bool Trial::beats(const Trial& other, double errors) const {
  return stats::paired_test(to_rows(losses), to_rows(other.losses), errors, holdout_->regimes);
}

Trial Trial::after(const Step& step) const {
  Trial next = *this;
  next.steps.push_back(step);
  next.ends_with_prior_ = false;
  const auto fit = [&](Index f) {
    auto model = std::make_shared<Model>(*fits_[f]);
    step(*model);
    next.fits_[f] = std::move(model);
  };
  parallel_for(count_of(fits_), model().monitor, fit, fit_together(model().data));
  next.score();
  return next;
}

Trial Trial::under(const Prior& prior) const {
  Trial next = after([prior](Model& model) {
    const Prior before = std::exchange(model.options.prior, prior);
    if (prior.subjects != before.subjects) return;  // they are fitted anew for each test
    fit_edges(model);
  });
  // The priors that were tried on the way to this one only gave it a start.
  if (ends_with_prior_) next.steps.erase(next.steps.end() - 2);
  next.ends_with_prior_ = true;
  return next;
}

void Trial::score() {
  held_out.setZero(model().data.rows, model().data.nodes);
  const auto test = [&](Index t) {
    const Holdout::Test& own = holdout_->tests[t];
    const Model& fit = *fits_[own.fold];
    Model near(own.seen, fit.features, fit.options, fit.monitor);
    near.take_networks(fit);
    apply_dense(near);
    for (int step = 0; step < (own.seen.gaussian ? 1 : 2); ++step) near.refresh_all();
    fit_deviations(near);
    if (!near.freedom.forms.empty()) {
      fit_features(near, false, own.fresh);
      near.refresh_all();
    }
    holdout_->take(own, near.predictors(), held_out);
  };
  parallel_for(count_of(holdout_->tests), model().monitor, test, fit_together(model().data));
  losses = holdout_->losses(held_out);
}

Index Trial::rank() const {
  Index most = 1;
  for (const auto& fit : fits_) {
    Index count = 0;
    for (Index r = 0; r < fit->rank(); ++r) count += fit->has_edges(r) ? 1 : 0;
    most = std::max(most, count);
  }
  return most;
}

bool Trial::improves_on(const Trial& simpler, double errors) const {
  const Prior &own = model().options.prior, &other = simpler.model().options.prior;
  const bool ridge_changes = own.keeps_changes() && !other.keeps_changes();
  const bool fills =
      (own.keeps_all() && !other.keeps_all()) || (ridge_changes && simpler.rank() > 1);
  const double explained = holdout_->plain_loss() - simpler.loss();
  if (fills && !(loss() < holdout_->plain_loss())) return false;  // the means alone do better
  // A very tight prior passes a test by chance as often as any other, and shows nothing.
  double least = ridge_changes ? slight_gain * simpler.loss() : 0;
  if (fills)
    least = std::max(least, std::min(least_gain * simpler.loss(), least_addition * explained));
  return simpler.loss() - loss() > least && beats(simpler, errors);
}

double noise_share(const Model& model) {
  const Data& data = model.data;
  double sum = 0;
  for (Index i = 0; i < data.nodes; ++i) {
    if (data.families[i] == Family::gaussian)
      sum += std::log(model.targets[i].dispersion / std::pow(data.y_scale(i), 2));
  }
  return std::exp(sum / real(data.nodes));
}

Trial tuned(const Trial& trial, double Prior::* part, double first) {
  const auto at = [&](const Trial& from, double precision) {
    Prior prior = from.model().options.prior;
    prior.*part = precision;
    return from.under(prior);
  };
  Trial best = trial.model().options.prior.*part < Prior::absent ? trial : at(trial, first);
  bool moved = false;
  for (const double step : {1 / precision_step, precision_step}) {
    for (bool going = !moved; going; moved = moved || going) {
      const double precision = step * best.model().options.prior.*part;
      if (precision < weakest_prior * real(best.model().data.rows)) break;
      Trial next = at(best, precision);
      going = next.loss() < (1 - slight_gain) * best.loss();
      if (going) best = std::move(next);
    }
  }
  return best;
}

}  // namespace eigennet
