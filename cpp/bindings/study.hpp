// Binds eigennet/eigennetworks.hpp, and its steps in eigennet/detail.hpp.
#pragma once

#include "eigennet/detail.hpp"
#include "eigennet/eigennetworks.hpp"
#include "joint.hpp"

namespace eigennet::python {

inline void bind_study(py::module_& module) {
  module.attr("MOST_COMPONENTS") = detail::most_components;
  module.def(
      "study_background",
      [](const Problem& problem, const JointOptions& options, int n_jobs,
         const py::object& progress) {
        auto found = run_released(n_jobs, progress, [&](const Execution& execution) {
          return detail::study_background(problem, options, execution);
        });
        py::list folds;
        for (auto& fold : found.folds)
          folds.append(py::make_tuple(to_array(fold.blocks), to_array(fold.keep)));
        return py::dict("row_weights"_a = to_array(found.row_weights),
                        "cell_weights"_a = to_array(found.cell_weights),
                        "trend_pieces"_a = found.trend_pieces, "dependence"_a = found.dependence,
                        "dispersions"_a = to_array(found.dispersions), "noise"_a = found.noise,
                        "folds"_a = folds);
      },
      "problem"_a, "options"_a, py::kw_only(), "n_jobs"_a, "progress"_a);
  module.def(
      "choose_joint",
      [](const Problem& problem, const JointOptions& options, const py::list& folds,
         const Array<double>& dispersions, double noise, std::optional<Index> n_components,
         bool may_shrink, std::vector<Index> steps, std::optional<double> alpha,
         std::optional<double> bandwidth, std::optional<double> latent, int n_jobs,
         const py::object& progress) {
        detail::Background background;
        background.dispersions = to_vector(dispersions);
        background.noise = noise;
        for (const auto& fold : folds) {
          background.folds.push_back({to_vector(fold[py::int_(0)].cast<Array<Index>>()),
                                      to_vector(fold[py::int_(1)].cast<Array<double>>())});
        }
        const detail::Choices choices{n_components, may_shrink, std::move(steps),
                                      alpha,        bandwidth,  latent};
        auto chosen = run_released(n_jobs, progress, [&](const Execution& execution) {
          return detail::choose_joint(problem, background, options, choices, execution);
        });
        py::object shrinkage = py::none();
        if (const auto& prior = chosen.shrinkage)
          shrinkage = py::make_tuple(prior->backbone, prior->change, prior->trust, prior->segments,
                                     prior->trend);
        return py::dict("fit"_a = to_dict(chosen.fit), "shrinkage"_a = shrinkage,
                        "rank_losses"_a = to_array(chosen.rank_losses),
                        "held_out"_a = to_array(chosen.held_out));
      },
      "problem"_a, "options"_a, py::kw_only(), "folds"_a, "dispersions"_a, "noise"_a,
      "n_components"_a, "may_shrink"_a, "steps"_a, "alpha"_a, "bandwidth"_a, "latent"_a, "n_jobs"_a,
      "progress"_a);
  module.def(
      "fit_eigennetworks",
      [](const Series& series, Index lags, std::uint64_t random_state) {
        EigenOptions options;
        options.search.lags = lags;
        options.search.random_state = random_state;
        auto fit = run_released(0, py::none(), [&](const Execution& execution) {
          return fit_eigennetworks(series, options, execution);
        });
        return py::make_tuple(to_tuple(fit.components), to_array(fit.features));
      },
      "series"_a, "lags"_a, "random_state"_a);
}

}  // namespace eigennet::python
