#include "study/choice.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "joint/alternation.hpp"
#include "runtime/parallel.hpp"
#include "study/prior.hpp"
#include "study/starts.hpp"
#include "study/swings.hpp"

namespace eigennet {
namespace {

constexpr double rank_errors = 2;  // by which a component must win; its start has seen every row

struct Trial {
  Matrix start;
  std::vector<JointFit> fits;  ///< by fold
  Matrix held_out;
  Vector losses;
  bool full = false;  ///< whether every component found edges
};

Index filled_components(const Networks& components) {
  Index count = 0;
  for (Index r = 0; r < components.count(); ++r)
    count += components.starts[r + 1] > components.starts[r] ? 1 : 0;
  return count;
}

struct Ranks {
  void run(Trial& trial, Index first, Index last, const JointOptions& with) const {
    holdout.fill(trial.held_out, first, last, [&](Index f) {
      trial.fits[f] = fit_factors(holdout.training(f), to_rows(trial.start), with, monitor);
      trial.fits[f].intercepts = {};
      return predictor_of(data, trial.fits[f]);
    });
    trial.losses = holdout.losses(trial.held_out);
    for (Index f = first; f < last; ++f)
      trial.full = trial.full || filled_components(trial.fits[f].components) == trial.start.cols();
  }

  [[nodiscard]] Trial attempt(Matrix start, const JointOptions& with) const {
    Trial trial{std::move(start),
                std::vector<JointFit>(holdout.size()),
                Matrix::Zero(data.rows, data.nodes),
                {}};
    run(trial, 0, holdout.size(), with);
    return trial;
  }

  // Another start gets the remaining folds only if it leads after the first third.
  void challenge(Trial& best, const std::vector<Matrix>& others) const {
    const Index lead = (holdout.size() + 2) / 3;
    std::vector<Trial> rivals(others.size());
    const auto race = [&](Index r) {
      rivals[r] = {others[r], std::vector<JointFit>(holdout.size()), best.held_out, {}};
      run(rivals[r], 0, lead, options);
      if (rivals[r].losses.sum() < best.losses.sum()) run(rivals[r], lead, holdout.size(), options);
    };
    parallel_for(static_cast<Index>(others.size()), monitor, race, fits_side_by_side(data));
    for (Trial& rival : rivals) {
      if (rival.losses.sum() < best.losses.sum()) best = std::move(rival);
    }
  }

  void add(Index rank) {
    // Short segments make the local start noisy, so there it has to beat a level one.
    const bool level = rank == 1 && !options.changepoints.empty();
    Trial best = attempt(level ? Matrix::Ones(data.rows, 1) : starts.of_rank(rank), options);
    std::vector<Matrix> others;
    if (level) others.push_back(starts.of_rank(rank));
    const auto before = tried.find(rank - 1);
    if (rank > 1 && (before == tried.end() ||
                     !clearly_better(best.losses, before->second.losses, rank_errors))) {
      if (static_cast<Index>(steps.size()) >= rank - 1)
        others.push_back(step_start(steps, rank, data.rows));
      if (before != tried.end()) others.push_back(with_backbone(before->second.start, best.start));
    }
    challenge(best, others);
    best.held_out.resize(0, 0);
    tried[rank] = std::move(best);
  }

  // Adds components while the held-out loss clearly falls.
  Index choose(Monitor& progress) {
    Index best = 1;
    for (Index rank = 1; rank <= std::min(starts.most(), detail::most_components); ++rank) {
      progress.total = best + 5;  // one more rank after this, the prior and the last fit
      add(rank);
      progress.done = rank;
      const Trial& trial = tried[rank];
      if (clearly_better(trial.losses, tried[best].losses, rank_errors)) {
        best = rank;
      } else if (rank > best && (rank > best + 1 || !trial.full ||
                                 trial.losses.sum() > tried[best].losses.sum())) {
        break;
      }
      for (auto& [other, one] : tried) {
        if (other < best) one.fits.clear();
      }
    }
    return best;
  }

  const Data& data;
  const Holdout& holdout;
  const LocalStarts& starts;
  const std::vector<Index>& steps;
  JointOptions options;
  const Monitor& monitor;
  std::map<Index, Trial> tried;
};

// One component stays even if it is empty, so that shapes stay usable.
void drop_empty(JointFit& fit, Index rows) {
  const Index count = std::max<Index>(filled_components(fit.components), 1);
  fit.features = to_rows(from_rows(fit.features, rows, fit.components.count()).leftCols(count));
  fit.components.starts.resize(count + 1);
  fit.smoothness.resize(count);
}

}  // namespace

detail::ChosenFit choose_factors(const Problem& problem, const detail::Background& background,
                                 const JointOptions& options, const detail::Choices& choices,
                                 Monitor& monitor) {
  const Data data(problem);
  const LocalStarts starts(problem, data, background.noise, options, choices, monitor);
  const auto given = choices.n_components;
  detail::ChosenFit out;
  JointOptions last = options;
  Matrix start;
  Swings swings;
  if (background.folds.empty()) {
    start = starts.of_rank(given.value_or(1));
  } else {
    const Holdout holdout(data, background, monitor);
    // The rank is chosen at the usual rate of false edges, whatever share the caller allows.
    Ranks ranks{data, holdout, starts, choices.steps, options, monitor, {}};
    ranks.options.false_edge_rate = JointOptions().false_edge_rate;
    for (Index rank = std::max<Index>(given.value_or(0) - 1, 1); given && rank <= *given; ++rank)
      ranks.add(rank);
    Trial best = ranks.tried[given ? *given : ranks.choose(monitor)];
    const auto cells = real(std::max<Index>((holdout.weights().array() > 0).count(), 1));
    for (const auto& [rank, trial] : ranks.tried) {
      if (!given) out.rank_losses.push_back(trial.losses.sum() / cells);
    }
    ranks.tried.clear();
    if (options.false_edge_rate != ranks.options.false_edge_rate)
      best = ranks.attempt(best.start, options);
    std::vector<Matrix> predictors;
    predictors.reserve(best.fits.size());
    for (const JointFit& fit : best.fits) predictors.push_back(predictor_of(data, fit));
    last.most_components = given.value_or(std::max(detail::most_components, best.start.cols() + 1));
    if (choices.may_shrink && options.latent_basis.empty()) {
      last.shrinkage = choose_prior(data, holdout, best.fits, last.most_components, options,
                                    monitor, predictors);
    }
    Matrix held_out = holdout.gather([&](Index f) { return predictors[f]; });
    swings = choose_swings(data, holdout, predictors, options, held_out);
    out.held_out = to_rows(held_out);
    start = std::move(best.start);
  }
  monitor.total = ++monitor.done + 1;
  out.shrinkage = last.shrinkage;
  out.fit = fit_factors(data, to_rows(start), last, monitor);
  if (!given) drop_empty(out.fit, data.rows);
  if (swings.share > 0) {
    const Matrix predictor = predictor_of(data, out.fit);
    const Matrix added = swings.share * level_swings(data, predictor, options, swings.width);
    out.fit.predictor = to_rows(predictor + added);
    out.fit.intercepts = to_rows(from_rows(out.fit.intercepts, data.rows, data.nodes) + added);
  }
  ++monitor.done;
  return out;
}

}  // namespace eigennet
