#include "study/choice.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <set>
#include <utility>

#include "joint/alternation.hpp"
#include "joint/dense.hpp"
#include "joint/export.hpp"
#include "joint/replication.hpp"
#include "joint/rotation.hpp"
#include "study/candidates.hpp"

namespace eigennet {
namespace {

using detail::Growth;

Index distinct(const std::vector<Index>& regimes) {
  return static_cast<Index>(std::set(regimes.begin(), regimes.end()).size());
}

/// The candidates so far, from the simplest.
class Shortlist {
 public:
  Shortlist(const Trial& constant, const detail::Choices& choices, Monitor& monitor)
      : choices_(choices), monitor_(monitor) {
    add({constant, {}});
  }

  void add(const Candidate& one) {
    candidates_.push_back(one);
    note(one.trial);
  }

  /// Adds components of one kind to `start`, up to `most` in all, for as long as the loss falls.
  void extend(const Candidate& start, Growth kind, Index most) {
    const bool forced = choices_.n_components && kind == Growth::drift;
    for (Candidate last = start; last.trial.rank() < most && room(last.trial.model()) > 0;) {
      monitor_.total = ++monitor_.done + 2;
      Candidate next = grown(last, kind, most, choices_.may_shrink);
      note(next.trial);
      if (next.trial.rank() <= last.trial.rank()) return;
      // Some single edge always differs between people by more than their deviations allow.
      const double least = last.trial.model().options.subjects.empty() ? 1e-6 : slight_gain;
      if (!forced && !(next.trial.loss() < (1 - least) * last.trial.loss())) return;
      last = std::move(next);
      // What the start gains, such as by a backbone, is not to the changes' credit.
      if (forced || improves_on(last, start)) candidates_.push_back(last);
      // Until some change has won, more tries would let chance win.
      const bool fruitless = !forced && last.steps.size() > 1 && best().trial.rank() == 1;
      if (kind == Growth::regimes || (kind == Growth::drift && fruitless)) return;
    }
  }

  /// Among those of at least this rank, or else of the highest.
  [[nodiscard]] Candidate best(Index rank = 1) const {
    std::vector<Candidate> some;
    for (; some.empty(); --rank) {
      std::copy_if(candidates_.begin(), candidates_.end(), std::back_inserter(some),
                   [&](const Candidate& one) { return one.trial.rank() >= rank; });
    }
    return chosen(some);
  }

  std::vector<double> losses;  ///< the least at each rank, from 1

 private:
  void note(const Trial& trial) {
    losses.resize(std::max(count_of(losses), trial.rank()), Prior::absent);
    losses[trial.rank() - 1] = std::min(losses[trial.rank() - 1], trial.loss());
  }

  const detail::Choices& choices_;
  Monitor& monitor_;
  std::vector<Candidate> candidates_;
};

}  // namespace

detail::Plan plan_factors(const Problem& problem, const std::vector<double>& dispersions,
                          const JointOptions& options, const detail::Choices& choices,
                          Monitor& monitor) {
  const Data data(problem);
  const Holdout holdout(data, options, from_rows(dispersions, data.nodes, 1));
  const auto given = choices.n_components;
  const Index most = given.value_or(std::min(detail::most_components, data.shape.size()));
  const bool jumps =
      most > 1 && distinct(segment_regimes(feature_segments(options, data.rows))) > 1;
  if (holdout.tests.empty())
    return {options.prior, {jumps ? Growth::regimes : Growth::strength}, {}, {}};
  // The rank is chosen at the usual rate of false edges, whatever share the caller allows.
  JointOptions usual = with_free_levels(options);
  usual.false_edge_rate = JointOptions().false_edge_rate;

  // 1. One constant network.
  const Trial constant(holdout, usual, monitor);
  const bool dense = constant.model().held() > 0;
  Shortlist list(constant, choices, monitor);
  // 2. One whose strength varies. Subjects that only differ have their deviations for that.
  const Trial single = dense ? constant : constant.after(further_rounds);
  if (!dense && options.subjects.empty()) list.add({single, {Growth::strength}});
  // 3. A few tested edges for each regime.
  if (jumps) list.extend({constant, {}}, Growth::regimes, most);
  // 4. Eigennetworks that drift, besides those.
  const Candidate sparse = list.best();
  list.extend(sparse.trial.rank() > 1 ? sparse : Candidate{single, {}}, Growth::drift, most);
  // 5. A backbone, with a ridge change for each regime or for fewer contrasts between them.
  if (choices.may_shrink && most > 1 && distinct(segment_regimes(options)) > 1 &&
      2 * data.columns <= most_dense) {
    const Candidate backbone{
        dense ? constant : tuned(constant, &Prior::backbone, real(data.columns)), {}};
    const Candidate each{with_ridge_regimes(backbone.trial, most), {Growth::regimes}};
    if (each.trial.beats(backbone.trial, 1)) {
      const Trial start = backbone.trial.under(each.trial.model().options.prior);
      list.extend({start, {}}, Growth::contrast, each.trial.rank() - 1);
    }
    if (improves_on(each, backbone)) list.add(each);
    // 6. The same, free to move within a regime.
    if (Candidate ridge = list.best(); ridge.trial.model().options.prior.by_regime) {
      ridge.trial = ridge.trial.after([](Model& model) {
        model.options.prior.by_regime = false;
        further_rounds(model);
      });
      list.add(ridge);
      list.extend(ridge, Growth::drift, most);
    }
  }

  Candidate best = list.best(given.value_or(1));
  if (best.trial.model().options.prior.keeps_changes() && best.steps.size() > 1)
    best.trial = with_ridge_changes(best.trial);
  detail::Plan plan{best.trial.model().options.prior, best.steps, {}, to_rows(best.trial.held_out)};
  // A deviation explains no more than the series' whole variance. A short, band-passed scan spans
  // fewer directions than it has series, so an exact fit would predict its other rows too.
  plan.prior.subjects =
      std::max(plan.prior.subjects, real(data.columns) * noise_share(constant.model()));
  for (const double loss : list.losses) {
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
      settle(model, kind != Growth::drift && model.rank() == 1 ? 1 : rough_rounds, rough_tol);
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
