// The default fit, given the breaks. Python and `fit_eigennetworks` both call it.
//
//   1. Estimate the nuisance parameters (selection/nuisance.hpp).
//   2. Choose a model by cross-validation, and fit it to all rows (selection/choice.hpp).
//   3. Estimate the subjects' random effects (joint/subject_effects.hpp).
//
// In a large cohort, everything is chosen on a sample of the subjects.
#include <algorithm>
#include <utility>

#include "api/checks.hpp"
#include "api/run.hpp"
#include "stats/indices.hpp"

namespace eigennet::detail {
namespace {

// A cap on the work of choosing: the sample has about so many rows, and at least so many subjects.
constexpr Index sample_rows = 20000;
constexpr Index least_sample = 8;

// The rows of a sample of the subjects; none if that would not halve the work.
std::vector<Index> sampled_rows(const std::vector<Index>& subjects, Index all) {
  const auto bounds = bounds_of(subjects, all);
  const Index count = count_of(subjects) + 1;
  const Index wanted = std::max(least_sample, count * sample_rows / all);
  std::vector<Index> rows;
  if (2 * wanted > count) return rows;
  for (const Index s : evenly_spaced(range(0, count), wanted)) {
    const auto own = range(bounds[s], bounds[s + 1]);
    rows.insert(rows.end(), own.begin(), own.end());
  }
  return rows;
}

Problem restricted(const Problem& problem, const std::vector<Index>& rows) {
  const auto lines = [&](const std::vector<double>& table) {
    const Index width = count_of(table) / problem.rows();
    std::vector<double> kept;
    for (const Index k : rows)
      kept.insert(kept.end(), table.begin() + k * width, table.begin() + (k + 1) * width);
    return kept;
  };
  return {problem.shape,
          lines(problem.responses),
          lines(problem.regressors),
          lines(problem.times),
          problem.families,
          lines(problem.row_weights),
          lines(problem.cell_weights),
          problem.mask,
          problem.fit_intercept,
          lines(problem.offsets)};
}

// The places, among `rows`, of those `cuts` that are there.
std::vector<Index> restricted(const std::vector<Index>& cuts, const std::vector<Index>& rows) {
  std::vector<Index> places;
  for (Index k = 1; k < count_of(rows); ++k) {
    if (contains(cuts, rows[k])) places.push_back(k);
  }
  return places;
}

JointOptions restricted(const JointOptions& options, const std::vector<Index>& rows) {
  JointOptions own = options;
  for (auto* cuts : {&own.changepoints, &own.level_shifts, &own.subjects, &own.switches})
    *cuts = restricted(*cuts, rows);
  own.regimes.resize(options.regimes.empty() ? 0 : own.changepoints.size() + 1);
  for (Index s = 0; s < count_of(own.regimes); ++s) {
    const Index first = rows[s > 0 ? own.changepoints[s - 1] : 0];
    own.regimes[s] = options.regimes[segment_of(first, options.changepoints)];
  }
  return own;
}

// Reports a step's progress as the part from `first` to `last` percent of the whole.
Execution part_of(Execution execution, Index first, Index last) {
  if (!execution.progress) return execution;
  execution.progress = [first, last, report = execution.progress](Index done, Index total) {
    return report(first + (last - first) * done / std::max<Index>(total, 1), 100);
  };
  return execution;
}

}  // namespace

Nuisance estimate_nuisance(const Problem& problem, const JointOptions& options,
                           const std::vector<Index>& runs, bool may_shrink,
                           const Execution& execution) {
  check(problem, options);
  check_cuts("runs", runs, problem.rows());
  return run(execution, &Engine::nuisance, problem, options, runs,
             may_shrink ? selection::PriorSearch::any : selection::PriorSearch::sparse);
}

SubjectEffects subject_effects(const Problem& problem, const JointOptions& options,
                               const std::vector<double>& predictor,
                               const std::vector<double>& deviations, bool estimate_precision,
                               const Execution& execution) {
  check(problem, options);
  check_size("predictor", predictor.size(), count_of(problem.responses));
  if (!deviations.empty())
    check_size("deviations", deviations.size(),
               (count_of(options.subjects) + 1) * problem.shape.size());
  return run(execution, &Engine::subject_effects, problem, options, predictor, deviations,
             estimate_precision);
}

ModelFit fit_model(const Problem& problem, const JointOptions& options,
                   const std::vector<Index>& runs, const Choices& choices,
                   const Execution& execution) {
  check(problem, options);
  const Index rank = choices.n_components.value_or(1);
  require(rank >= 1 && rank <= std::min(problem.rows(), problem.shape.size()), "n_components", rank,
          "at least 1, and at most the number of rows and of entries in a network");

  const auto rows = sampled_rows(options.subjects, problem.rows());
  const Problem some = rows.empty() ? Problem() : restricted(problem, rows);
  Nuisance sample =
      rows.empty()
          ? estimate_nuisance(problem, options, runs, choices.may_shrink, part_of(execution, 0, 25))
          : estimate_nuisance(some, restricted(options, rows), restricted(runs, rows),
                              choices.may_shrink, part_of(execution, 0, 25));
  Nuisance whole = sample;
  if (!rows.empty()) {
    sample.rows = rows;
    JointOptions all = options;
    all.prior = sample.options.prior;
    all.trend_pieces = sample.options.trend_pieces / (count_of(sample.options.subjects) + 1) *
                       (count_of(options.subjects) + 1);
    whole = run(part_of(execution, 25, 30), &Engine::nuisance, problem, all, runs,
                selection::PriorSearch::none);
  }
  if (choices.latent_basis)
    whole.options.latent_basis = sample.options.latent_basis = choices.latent_basis(sample);
  check(problem, whole.options);

  ModelFit model =
      run(part_of(execution, 30, 100), &Engine::choose_and_fit, rows.empty() ? problem : some,
          std::move(sample), problem, std::move(whole), choices);
  if (options.subjects.empty()) return model;
  JointFit& fit = model.fit;
  model.subjects = subject_effects(problem, model.whole.options, fit.predictor, fit.deviations,
                                   true, part_of(execution, 100, 100));
  fit.deviations = std::move(model.subjects.deviations);
  for (Index e = 0; e < count_of(model.subjects.level_change); ++e)
    fit.intercepts[e] += model.subjects.level_change[e];
  return model;
}

}  // namespace eigennet::detail
