#include "study/choice.hpp"

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <optional>
#include <utility>

#include "joint/alternation.hpp"
#include "joint/dense.hpp"
#include "joint/export.hpp"
#include "joint/growth.hpp"
#include "joint/rotation.hpp"
#include "joint/selection.hpp"
#include "study/trial.hpp"

namespace eigennet {
namespace {

using detail::Growth;

// A change is first tried with this many times the precision of what it changes.
constexpr double tighter = 16;

void tune_changes(Trial& trial) {
  const Data& data = trial.model().data;
  Prior prior = trial.model().options.prior;
  if (prior.backbone < Prior::absent && data.undirected() && data.gaussian) {
    prior.modes = !prior.modes;
    if (Trial other = trial.under(prior); other.loss() < trial.loss()) trial = std::move(other);
  }
  if (trial.model().term_count() > most_dense) return;
  tune_prior(trial, &Prior::change, std::min(tighter * prior.backbone, real(data.rows)));
  if (prior.backbone < Prior::absent) tune_prior(trial, &Prior::nodes, prior.backbone);
}

// None if that kind has no further course, or no further component fits in memory.
std::optional<Trial> grown(const Trial& trial, Growth kind, bool may_shrink) {
  const Model& now = trial.model();
  const Prior& prior = now.options.prior;
  const Index most = std::min(prior.change, prior.nodes) < Prior::absent ? most_dense : gram_limit;
  if (prior.keeps_all() && now.term_count() + now.data.columns > most) return {};
  if (Model probe = now; kind == Growth::regimes && !add_component(probe, kind)) return {};
  Trial next = trial.after([&](Model& model) {
    if (add_component(model, kind)) settle(model, 1, rough_tol);
  });
  if (may_shrink) tune_changes(next);
  return next.after([](Model& model) { settle(model, rough_rounds, rough_tol, 1); }, true);
}

// What fewer components left over may have passed for a backbone, or for subjects' deviations.
void review(Trial& best, bool may_shrink) {
  const auto rounds = [](Model& model) { settle(model, rough_rounds, rough_tol); };
  const Prior before = best.model().options.prior;
  if (before.subjects < Prior::absent) {
    Trial other = best.under(before);
    tune_prior(other, &Prior::subjects, 0);
    if (other.model().options.prior.subjects != before.subjects) best = other.after(rounds, true);
  }
  // A prior so weak as to leave the edges free is far from one of a few edges.
  if (!may_shrink || !before.keeps_all() || tighter * tighter * before.backbone < real(best.model().data.rows))
    return;
  Trial sparse = best.after(
      [&](Model& model) {
        model.options.prior = {};
        model.options.prior.subjects = best.model().options.prior.subjects;
        model.freedom = {};
        rounds(model);
      },
      true);
  if (!worth_zeros(best, sparse)) best = std::move(sparse);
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
  if (holdout.tests.empty()) {
    plan.steps.assign(given.value_or(1) - 1, Growth::regimes);
    return plan;
  }
  // The rank is chosen at the usual rate of false edges, whatever share the caller allows.
  JointOptions usual = options;
  usual.false_edge_rate = JointOptions().false_edge_rate;
  Trial best = Trial(holdout, usual, monitor).after([](Model& model) {
    if (model.held() == 0) settle(model, rough_rounds, rough_tol, 1);
  }, true);
  std::vector<double> losses{best.loss()};
  for (const Growth kind : {Growth::regimes, Growth::drift}) {
    Trial last = best;
    for (auto steps = plan.steps; count_of(steps) + 1 < most;) {
      monitor.total = ++monitor.done + 3;
      auto next = grown(last, kind, choices.may_shrink);
      if (!next) break;
      steps.push_back(kind);
      if (getenv("EV")) { const Prior& p = next->model().options.prior; const Vector g = best.losses - next->losses; Index terms = 0; for (auto& t : next->model().targets) terms += t.coefs.size();
        fprintf(stderr, "  kind %d rank %d gain %.3f%% z %.1f terms %d  backbone %.3g change %.3g nodes %.3g modes %d subj %.3g dep %.1f trend %d\n", int(kind), int(steps.size() + 1), 100 * g.sum() / best.loss(), g.sum() / (g.array() - g.mean()).matrix().norm(), int(terms), p.backbone, p.change, p.nodes, p.modes, p.subjects, options.dependence, int(options.trend_pieces)); }
      losses.resize(std::max(losses.size(), steps.size() + 1), Prior::absent);
      losses[steps.size()] = std::min(losses[steps.size()], next->loss());
      const bool falls = next->loss() < last.loss();
      if (given ? falls || kind == Growth::drift : next->beats(best, clear_errors)) {
        best = *next;
        plan.steps = steps;
      } else if (!falls || (kind == Growth::drift && steps.size() > plan.steps.size() + 1)) {
        break;  // else it may yet win together with the next
      }
      last = std::move(*next);
    }
  }
  review(best, choices.may_shrink);
  plan.prior = best.model().options.prior;
  plan.held_out = to_rows(best.held_out);
  for (const double loss : losses) {
    if (!given) plan.rank_losses.push_back(loss / holdout.cells());
  }
  monitor.total = monitor.done.load();
  return plan;
}

JointFit grow_factors(const Problem& problem, const std::vector<Growth>& steps,
                      const JointOptions& options, const detail::Choices& choices, Monitor& monitor) {
  const Data data(problem);
  const auto given = choices.n_components;
  Model model(data, Matrix::Ones(data.rows, 1), options, monitor);
  monitor.total = count_of(steps) + 2;
  const auto grow = [&](Growth kind) {
    settle(model, rough_rounds, rough_tol);
    for (Index r = model.rank() - 1; r >= model.held(); --r) {
      if (!model.has_edges(r) && model.rank() > 1) remove_component(model, r);
    }
    return add_component(model, kind) || add_component(model, Growth::drift);
  };
  for (const Growth kind : steps) {
    if (!grow(kind)) break;
    ++monitor.done;
  }
  if (model.held() > 0 && model.dense.rows() > 0 && options.prior.keeps_changes() && model.rank() > 1) {
    settle(model, rough_rounds, rough_tol);
    anchor_changes(model);
  }
  JointFit fit = settle(model, options.max_iter, options.tol);
  ++monitor.done;
  export_fit(model, options.replicate ? replication_of(model) : Vector(), fit);
  Index filled = 0;
  for (Index r = 0; r < fit.components.count(); ++r)
    filled += fit.components.starts[r + 1] > fit.components.starts[r] ? 1 : 0;
  // One component stays even if it is empty, so that shapes stay usable.
  resize_components(fit, given.value_or(std::max<Index>(filled, 1)));
  monitor.done = monitor.total.load();
  return fit;
}

}  // namespace eigennet
