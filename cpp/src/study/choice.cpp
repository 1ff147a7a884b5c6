#include "study/choice.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "joint/alternation.hpp"
#include "joint/dense.hpp"
#include "joint/export.hpp"
#include "joint/growth.hpp"
#include "joint/replication.hpp"
#include "joint/rotation.hpp"
#include "joint/selection.hpp"
#include "study/trial.hpp"

namespace eigennet {
namespace {

using detail::Growth;

void further_rounds(Model& model) { settle(model, rough_rounds, rough_tol, 1); }

void tune_changes(Trial& trial) {
  const Data& data = trial.model().data;
  if (trial.model().rank() == 1) return;
  // A tight prior gains a little on any true change. The less noise there is, the looser it may be.
  const double first = 4 * real(data.rows) * noise_share(trial.model());
  const bool fits = trial.model().term_count() <= most_dense;
  if (fits && trial.model().held() > 0) tune_prior(trial, &Prior::nodes, first);
  if (fits) tune_prior(trial, &Prior::change, 2 * first);
  if (trial.model().held() == 0) return;
  Prior other = trial.model().options.prior;
  other.tested = !other.tested;
  if (Trial next = trial.under(other); next.loss() < trial.loss()) trial = std::move(next);
}

// What fewer components left over may have passed for a backbone.
void try_without_backbone(Trial& trial, Growth kind) {
  const Model& now = trial.model();
  if (now.held() == 0) return;
  Prior prior;
  prior.subjects = now.options.prior.subjects;
  Trial sparse = trial.after([&](Model& model) {
    model.options.prior = prior;
    model.freedom = {};
    if (kind == Growth::regimes) free_first_regime(model);
    settle(model, rough_rounds, rough_tol);
  });
  if (!trial.gains_much_on(sparse)) trial = std::move(sparse);
}

// How many more components there is memory for.
Index room(const Model& model) {
  const Prior& prior = model.options.prior;
  if (!prior.keeps_all()) return model.data.shape.size() - model.rank();
  const Index most = std::min(prior.change, prior.nodes) < Prior::absent ? most_dense : gram_limit;
  return most / model.data.columns - model.rank();
}

void grow(Model& model, Growth kind, Index most) {
  for (Index r = model.rank() - 1; r >= model.held() && kind == Growth::drift; --r) {
    if (!model.uses(r) && model.rank() > 1) remove_component(model, r);
  }
  add_components(model, kind, std::min(kind == Growth::drift ? 1 : most - 1, room(model)));
}

}  // namespace

detail::Plan plan_factors(const Problem& problem, const std::vector<double>& dispersions,
                          const JointOptions& options, const detail::Choices& choices,
                          Monitor& monitor) {
  const Data data(problem);
  const Holdout holdout(data, options, from_rows(dispersions, data.nodes, 1));
  const auto given = choices.n_components;
  const Index most = given.value_or(std::min(detail::most_components, data.shape.size()));
  detail::Plan plan{options.prior, {}, {}, {}};
  const auto regimes = segment_regimes(options);
  const bool several = std::count(regimes.begin(), regimes.end(), regimes[0]) < count_of(regimes);
  if (holdout.tests.empty()) {
    plan.steps.push_back(several && most > 1 ? Growth::regimes : Growth::strength);
    return plan;
  }
  // The rank is chosen at the usual rate of false edges, whatever share the caller allows.
  JointOptions usual = options;
  usual.false_edge_rate = JointOptions().false_edge_rate;
  const Trial still(holdout, usual, monitor);
  const Trial single = still.model().held() > 0 ? still : still.after(further_rounds);
  // Subjects that only differ from each other have their deviations for that.
  const bool moves = options.subjects.empty() && single.beats(still, clear_errors);
  Trial best = moves ? single : still;
  std::vector<double> losses{best.loss()};
  const auto grown = [&](const Trial& from, Growth kind) {
    monitor.total = ++monitor.done + 2;
    Trial next = from.after([&](Model& model) {
      // Deviations would hide an eigennetwork that some subjects have more of than others.
      if (kind == Growth::drift) model.options.prior.subjects = Prior::absent;
      if (model.held() > 0 && model.rank() == 1) model.options.prior.tested = kind == Growth::drift;
      grow(model, kind, most);
      settle(model, kind == Growth::regimes ? 1 : rough_rounds, rough_tol);
    });
    if (Prior prior = next.model().options.prior; prior.subjects > usual.prior.subjects) {
      prior.subjects = usual.prior.subjects;
      Trial both = next.after([&](Model& model) {
        model.options.prior = prior;
        further_rounds(model);
      });
      if (both.loss() < next.loss()) next = std::move(both);
    }
    if (choices.may_shrink && from.model().rank() == 1) tune_changes(next);
    if (kind == Growth::regimes) next = next.after(further_rounds);
    if (next.loss() < best.loss()) try_without_backbone(next, kind);
    losses.resize(std::max(count_of(losses), next.rank()), Prior::absent);
    losses[next.rank() - 1] = std::min(losses[next.rank() - 1], next.loss());
    return next;
  };
  bool modes = false;
  if (several && most > 1) {
    Trial next = grown(still, Growth::regimes);
    const bool wins =
        next.rank() > 1 && (next.beats(best, clear_errors) || next.gains_much_on(best));
    modes = next.model().held() > 0 && data.undirected() && data.gaussian && next.shows_modes(data);
    if (wins || modes) plan.steps.push_back(Growth::regimes);
    if (wins || (modes && next.loss() < best.loss())) best = std::move(next);
  }
  Trial last = plan.steps.empty() ? single : best;
  for (auto steps = plan.steps; !modes && last.rank() < most && room(last.model()) > 0;) {
    Trial next = grown(last, Growth::drift);
    if (next.rank() <= last.rank() || (!given && !next.beats(last, 0))) break;
    steps.push_back(Growth::drift);
    if (given || next.beats(best, clear_errors)) {
      best = next;
      plan.steps = steps;
    } else if (plan.steps.empty() && steps.size() > 1) {
      break;  // until some change has won, more tries would let chance win
    }
    last = std::move(next);
  }
  if (best.model().options.prior.keeps_changes() && plan.steps.size() > 1) tune_changes(best);
  if (plan.steps.empty() && moves) plan.steps.push_back(Growth::strength);
  plan.prior = best.model().options.prior;
  plan.prior.modes = modes;
  // A deviation explains no more than the series' whole variance. A short, band-passed scan spans
  // fewer directions than it has series, so an exact fit would predict its other rows too.
  plan.prior.subjects =
      std::max(plan.prior.subjects, real(data.columns) * noise_share(still.model()));
  if (modes && best.rank() == 1) plan.prior.tested = false;
  plan.held_out = to_rows(best.held_out);
  for (const double loss : losses) {
    if (!given) plan.rank_losses.push_back(loss / holdout.cells());
  }
  monitor.total = monitor.done.load();
  return plan;
}

JointFit grow_factors(const Problem& problem, const std::vector<Growth>& steps,
                      const JointOptions& options, const detail::Choices& choices,
                      Monitor& monitor) {
  const Data data(problem);
  const auto given = choices.n_components;
  const Index most = given.value_or(detail::most_components);
  const auto fit_model = [&](Model& model, int rounds, double tol) {
    const auto step = [&](Growth kind) {
      // A static fit keeps its constant eigenfeature for the regimes to add to.
      settle(model, kind == Growth::regimes ? 1 : rough_rounds, rough_tol);
      if (model.rank() < most) grow(model, kind, most);
    };
    for (const Growth kind : steps) {
      if (kind != Growth::strength) step(kind);
    }
    for (Index r = model.rank(); r < given.value_or(0); ++r) step(Growth::drift);
    model.options.fixed_features = steps.empty() && model.rank() == 1;
    JointFit fit = settle(model, rounds, tol);
    model.options.fixed_features = false;
    if (model.held() > 0 && (options.prior.keeps_changes() || options.prior.modes) &&
        model.rank() > 1) {
      anchor_changes(model);  // changes in every edge have no sparsest basis
      fit_edges(model);
    }
    return fit;
  };
  monitor.total = 2;
  const Matrix constant = Matrix::Ones(data.rows, 1);
  Model model(data, constant, options, monitor);
  JointFit fit = fit_model(model, options.max_iter, options.tol);
  ++monitor.done;
  const auto refit = [&](Model& half) {
    fit_model(half, steps.empty() && model.rank() == 1 ? 1 : rough_rounds, rough_tol);
  };
  export_fit(model, options.replicate ? replication_of(model, constant, refit) : Vector(), fit);
  Index filled = 0;
  for (Index r = 0; r < fit.components.count(); ++r)
    filled += fit.components.starts[r + 1] > fit.components.starts[r] ? 1 : 0;
  // One component stays even if it is empty, so that shapes stay usable.
  resize_components(fit, given.value_or(std::max<Index>(filled, 1)));
  monitor.done = monitor.total.load();
  return fit;
}

}  // namespace eigennet
