#include "selection/choice.hpp"

#include <algorithm>
#include <utility>

#include "joint/export.hpp"
#include "joint/replication.hpp"
#include "joint/ridge_edges.hpp"
#include "joint/rotation.hpp"
#include "selection/extensions.hpp"

namespace eigennet::selection {
namespace {

/// The candidates so far, from the simplest.
class Shortlist {
 public:
  Shortlist(const detail::Choices& choices, Monitor& monitor)
      : choices_(choices), monitor_(monitor) {}

  void add(const Candidate& one) {
    candidates_.push_back(one);
    record_loss(one.loss(), one.rank());
  }

  /// Adds components of one kind to `start`, up to `most` in all, for as long as the loss falls.
  void extend(const Candidate& start, Growth kind, Index most) {
    const bool forced = choices_.n_components && kind == Growth::drift;
    for (Candidate last = start; last.rank() < most && room(last.model()) > 0;) {
      monitor_.total = ++monitor_.done + 2;
      Candidate next = grown(last, kind, most);
      record_loss(next.loss(),
                  std::max(next.rank(), last.rank() + 1));  // it may have found no edge
      if (next.rank() <= last.rank()) return;
      // Some single edge always differs between people by more than their deviations allow.
      const double least = last.model().options.subjects.empty() ? 1e-6 : slight_gain;
      if (!forced && !(next.loss() < (1 - least) * last.loss())) return;
      last = std::move(next);
      // What the start gains, such as by a backbone, does not count for the changes.
      if (forced || improves_on(last, start)) candidates_.push_back(last);
      // Until some change has won, more tries would let chance win.
      const bool fruitless = !forced && last.rank() > 2 && best().rank() == 1;
      if (kind == Growth::regimes || fruitless) return;
    }
  }

  /// The leader among those of at least this rank, or else of the highest.
  [[nodiscard]] Candidate best(Index rank = 1) const {
    const Candidate* leader = nullptr;
    for (; leader == nullptr; --rank) {
      for (const Candidate& one : candidates_) {
        if (one.rank() >= rank && (leader == nullptr || improves_on(one, *leader))) leader = &one;
      }
    }
    return *leader;
  }

  std::vector<double> losses;  ///< the least at each rank, from 1

 private:
  void record_loss(double loss, Index rank) {
    losses.resize(std::max(count_of(losses), rank), Prior::absent);
    losses[rank - 1] = std::min(losses[rank - 1], loss);
  }

  const detail::Choices& choices_;
  Monitor& monitor_;
  std::vector<Candidate> candidates_;
};

// Returns the steps of the best candidate, and sets the held-out results.
std::vector<Step> choose(const Data& data, const detail::Choices& choices, detail::ModelFit& out,
                         Monitor& monitor) {
  const JointOptions& options = out.sample.options;
  const Folds folds(data, options, from_rows(out.sample.dispersions, data.nodes, 1));
  const Index most =
      choices.n_components.value_or(std::min(detail::most_components, data.shape.size()));
  const bool jumps =
      most > 1 && joint::count_regimes(joint::feature_segments(options, data.rows)) > 1;
  if (folds.tests.empty())
    return {jumps ? growth_step(Growth::regimes, most) : joint::further_rounds};
  // The rank is chosen at the usual rate of false edges, whatever share the caller allows.
  JointOptions usual = joint::with_free_levels(options);
  usual.false_edge_rate = JointOptions().false_edge_rate;

  Shortlist list(choices, monitor);
  // 1. One constant network.
  const Candidate constant(folds, usual, monitor);
  const bool dense = constant.model().backbones() > 0;
  list.add(constant);
  // 2. One whose strength varies. Subjects that only differ have their deviations for that.
  const Candidate single = dense ? constant : constant.after(joint::further_rounds);
  if (!dense && options.subjects.empty()) list.add(single);
  // 3. A few tested edges for each regime.
  if (jumps) list.extend(constant, Growth::regimes, most);
  // 4. Eigennetworks that drift, besides those.
  const Candidate sparse = list.best();
  list.extend(sparse.rank() > 1 ? sparse : single, Growth::drift, most);
  // 5. A backbone, with a ridge change for each regime.
  if (choices.may_shrink && most > 1 && joint::count_regimes(options) > 1 &&
      2 * data.columns <= joint::most_ridge_terms) {
    const Candidate backbone =
        dense ? constant : tuned(constant, &Prior::backbone, real(data.columns));
    const Candidate each = with_ridge_regimes(backbone, most);
    if (improves_on(each, backbone)) list.add(each);
  }

  const Candidate best = list.best(choices.n_components.value_or(1));
  out.held_out = to_rows(best.held_out);
  for (const double loss : list.losses) {
    if (!choices.n_components) out.rank_losses.push_back(loss / folds.cells());
  }
  return best.steps;
}

Data weighted(const Problem& problem, const detail::Nuisance& nuisance) {
  Data data(problem);
  data.set_weights(nuisance.row_weights, nuisance.cell_weights);
  return data;
}

}  // namespace

detail::ModelFit choose_and_fit(const Problem& sample, detail::Nuisance of_sample,
                                const Problem& whole, detail::Nuisance of_whole,
                                const detail::Choices& choices, Monitor& monitor) {
  detail::ModelFit out{{}, std::move(of_sample), std::move(of_whole), {}, {}, {}};
  const auto steps = choose(weighted(sample, out.sample), choices, out, monitor);
  const Index given = choices.n_components.value_or(0);
  const auto take_steps = [&](Model& model, int rounds, double tol) {
    fit_constant(model);
    for (const Step& step : steps) step(model);
    for (Index r = model.rank(); r < given; ++r) growth_step(Growth::drift, given)(model);
    model.options.fixed_features = steps.empty() && model.rank() == 1;
    JointFit fit = iterate(model, rounds, tol, 1);
    model.options.fixed_features = false;
    if (model.backbones() > 0 && model.options.prior.keeps_changes() && model.rank() > 1) {
      anchor_changes(model);  // changes in every edge have no sparsest basis
      fit_edges(model);
    }
    return fit;
  };

  const Data data = weighted(whole, out.whole);
  const JointOptions options = out.whole.options;
  const Matrix ones = Matrix::Ones(data.rows, 1);
  Model model(data, ones, options, monitor);
  out.fit = take_steps(model, options.max_iter, options.tol);
  monitor.total = ++monitor.done + 1;
  const auto refit = [&](Model& half) { take_steps(half, 0, 0); };
  const Vector replication =
      options.replicate ? replication_of(model, ones, options, refit) : Vector();
  // A deviation explains no more than the series' whole variance. A short, band-passed scan spans
  // fewer directions than it has series, so an exact fit would predict its other rows too.
  Prior& prior = model.options.prior;
  prior.subjects = std::max(prior.subjects, real(data.columns) * noise_share(model));
  out.whole.options.prior = prior;
  export_fit(model, replication, out.fit);
  Index filled = 0;
  for (Index r = 0; r < out.fit.components.count(); ++r)
    filled += out.fit.components.starts[r + 1] > out.fit.components.starts[r] ? 1 : 0;
  // One component stays even if it is empty, so that shapes stay usable.
  joint::resize_components(out.fit, std::max<Index>(given > 0 ? given : filled, 1));
  monitor.done = monitor.total.load();
  return out;
}

}  // namespace eigennet::selection
