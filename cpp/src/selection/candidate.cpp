#include "selection/candidate.hpp"

#include <cmath>
#include <utility>

#include "joint/alternation.hpp"
#include "joint/deviations.hpp"
#include "joint/eigenfeatures.hpp"
#include "joint/ridge_edges.hpp"
#include "runtime/parallel.hpp"
#include "stats/paired_test.hpp"

namespace eigennet::selection {
namespace {

// Exact zeros are easier to read. A fit that fills them must gain the first share of the loss, or
// the second of what the tested edges explain. Tuned on sparse simulations.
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
  iterate(model, 1, joint::rough_tol);
  if (!model.options.prior.keeps_all() || !model.data.gaussian) fit_edges(model);
}

Candidate::Candidate(const Folds& folds, const JointOptions& options, const Monitor& monitor)
    : folds_(&folds), fits_(folds.training.size()) {
  const auto fit = [&](Index f) {
    const Data& data = folds.training[f];
    auto model = std::make_shared<Model>(data, Matrix::Ones(data.rows, 1), options, monitor);
    fit_constant(*model);
    fits_[f] = std::move(model);
  };
  parallel_for(count_of(fits_), monitor, fit, fit_together(folds.training[0]));
  score();
}

bool Candidate::beats(const Candidate& other, double errors) const {
  return stats::paired_test(to_rows(losses), to_rows(other.losses), errors, folds_->regimes);
}

Candidate Candidate::after(const Step& step) const {
  Candidate next = *this;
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

Candidate Candidate::under(const Prior& prior) const {
  Candidate next = after([prior](Model& model) {
    const Prior before = std::exchange(model.options.prior, prior);
    if (prior.subjects != before.subjects) return;  // they are fitted anew for each test
    fit_edges(model);
  });
  // The priors that were tried on the way to this one only gave it a start.
  if (ends_with_prior_) next.steps.erase(next.steps.end() - 2);
  next.ends_with_prior_ = true;
  return next;
}

void Candidate::score() {
  held_out.setZero(model().data.rows, model().data.nodes);
  const auto test = [&](Index t) {
    const Folds::Test& own = folds_->tests[t];
    const Model& fit = *fits_[own.fold];
    Model near(own.seen, fit.features, fit.options, fit.monitor);
    near.take_networks(fit);
    // Other subjects bear on a test only through the eigenfeatures.
    near.predicted = near.smoothing.forms.empty() ? own.subjects : Vector::Ones(own.seen.rows);
    apply_ridge_edges(near);
    for (int step = 0; step < (own.seen.gaussian ? 1 : 2); ++step) near.refresh_all();
    fit_deviations(near);
    if (!near.smoothing.forms.empty()) {
      fit_features(near, false, own.fresh);
      near.refresh_all();
    }
    folds_->take(own, near.predictors(), held_out);
  };
  parallel_for(count_of(folds_->tests), model().monitor, test, fit_together(model().data));
  losses = folds_->losses(held_out);
}

Index Candidate::rank() const {
  Index most = 1;
  for (const auto& fit : fits_) {
    Index count = 0;
    for (Index r = 0; r < fit->rank(); ++r) count += fit->has_edges(r) ? 1 : 0;
    most = std::max(most, count);
  }
  return most;
}

bool Candidate::improves_on(const Candidate& simpler, double errors) const {
  const Prior &own = model().options.prior, &other = simpler.model().options.prior;
  const bool ridge_changes = own.keeps_changes() && !other.keeps_changes();
  const bool fills =
      (own.keeps_all() && !other.keeps_all()) || (ridge_changes && simpler.rank() > 1);
  const double explained = folds_->plain_loss() - simpler.loss();
  if (fills && !(loss() < folds_->plain_loss())) return false;  // the means alone do better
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

Candidate tuned(const Candidate& candidate, double Prior::* part, double first) {
  const auto at = [&](const Candidate& from, double precision) {
    Prior prior = from.model().options.prior;
    prior.*part = precision;
    return from.under(prior);
  };
  Candidate best =
      candidate.model().options.prior.*part < Prior::absent ? candidate : at(candidate, first);
  bool moved = false;
  for (const double step : {1 / precision_step, precision_step}) {
    for (bool going = !moved; going; moved = moved || going) {
      const double precision = step * best.model().options.prior.*part;
      if (precision < weakest_prior * real(best.model().data.rows)) break;
      Candidate next = at(best, precision);
      going = next.loss() < (1 - slight_gain) * best.loss();
      if (going) best = std::move(next);
    }
  }
  return best;
}

}  // namespace eigennet::selection
