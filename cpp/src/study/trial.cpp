#include "study/trial.hpp"

#include <optional>
#include <utility>

#include "joint/alternation.hpp"
#include "joint/dense.hpp"
#include "joint/features.hpp"
#include "joint/subjects.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

// Exact zeros are worth more to a reader than a smaller gain than this, as a share of the loss.
constexpr double least_gain = 0.0075;
constexpr double precision_step = 4;

// Several fits at once keep the threads busier, and take more memory.
bool side_by_side(const Data& data) { return data.rows * data.columns < 2000000 && data.columns <= 300; }

}  // namespace

Trial::Trial(const Holdout& holdout, const JointOptions& options, const Monitor& monitor)
    : holdout_(&holdout), fits_(holdout.training.size()) {
  const auto fit = [&](Index f) {
    const Data& data = holdout.training[f];
    auto model = std::make_shared<Model>(data, Matrix::Ones(data.rows, 1), options, monitor);
    settle(*model, 1, rough_tol);
    if (!options.prior.keeps_all()) fit_edges(*model);
    fits_[f] = std::move(model);
  };
  parallel_for(count_of(fits_), monitor, fit, side_by_side(holdout.training[0]));
  score(false);
}

bool Trial::beats(const Trial& other, double errors) const {
  return detail::clearly_better(to_rows(losses), to_rows(other.losses), errors);
}

Trial Trial::after(const std::function<void(Model&)>& step, bool adapt) const {
  Trial next = *this;
  const auto fit = [&](Index f) {
    auto model = std::make_shared<Model>(*fits_[f]);
    step(*model);
    next.fits_[f] = std::move(model);
  };
  parallel_for(count_of(fits_), model().monitor, fit, side_by_side(model().data));
  next.score(adapt);
  return next;
}

Trial Trial::under(const Prior& prior) const {
  return after([&](Model& model) {
    const bool only_subjects = prior.subjects != model.options.prior.subjects;
    model.options.prior = prior;
    if (!only_subjects) fit_edges(model);
  });
}

void Trial::score(bool adapt) {
  held_out.setZero(model().data.rows, model().data.nodes);
  const auto test = [&](Index t) {
    const Holdout::Test& own = holdout_->tests[t];
    const Model& fit = *fits_[own.fold];
    Model near(own.seen, fit.features, fit.options, fit.monitor);
    near.take_networks(fit);
    apply_dense(near);
    for (int step = 0; step < (own.seen.gaussian ? 1 : 2); ++step) near.refresh_all();
    fit_deviations(near);
    if (adapt && near.rank() > near.held()) {
      fit_features(near, false, own.fresh);
      near.refresh_all();
    }
    holdout_->take(own, near.predictors(), held_out);
  };
  parallel_for(count_of(holdout_->tests), model().monitor, test, side_by_side(model().data));
  losses = holdout_->losses(held_out);
}

bool worth_zeros(const Trial& with, const Trial& without) {
  return with.loss() < (1 - least_gain) * without.loss() && with.beats(without, 1);
}

void tune_prior(Trial& trial, double Prior::* part, double first, bool sure) {
  const auto at = [&](const Trial& from, double precision) {
    Prior prior = from.model().options.prior;
    prior.*part = precision;
    return from.under(prior);
  };
  std::optional<Trial> without;
  if (!(trial.model().options.prior.*part < Prior::absent)) {
    Trial with = at(trial, first);
    if (!(with.loss() < trial.loss())) return;
    without = std::exchange(trial, std::move(with));
  }
  bool moved = false;
  for (const double step : {1 / precision_step, precision_step}) {
    for (bool going = !moved; going; moved = moved || going) {
      Trial next = at(trial, step * trial.model().options.prior.*part);
      going = next.loss() < (1 - least_gain / 10) * trial.loss();
      if (going) trial = std::move(next);
    }
  }
  if (sure) return;
  if (!without) without = at(trial, Prior::absent);
  if (!(part == &Prior::subjects ? trial.beats(*without, 1) : worth_zeros(trial, *without)))
    trial = std::move(*without);
}

}  // namespace eigennet
