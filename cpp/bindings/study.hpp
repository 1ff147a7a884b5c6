// Binds eigennet/eigennetworks.hpp, and its steps in eigennet/detail.hpp.
#pragma once

#include "eigennet/detail.hpp"
#include "eigennet/eigennetworks.hpp"
#include "joint.hpp"

namespace eigennet::python {

inline void bind_study(py::module_& module) {
  module.attr("LEAST_P_VALUE") = least_p_value;
  module.attr("MOST_COMPONENTS") = detail::most_components;
  module.def(
      "clearly_better",
      [](const Array<double>& candidate, const Array<double>& incumbent, double errors) {
        return detail::clearly_better(to_vector(candidate), to_vector(incumbent), errors);
      },
      "candidate"_a, "incumbent"_a, "errors"_a);
  module.def(
      "screen",
      [](const Series& series, const std::vector<Family>& families,
         const Array<double>& explained) {
        std::vector<std::uint8_t> codes;
        for (const auto one : detail::screen(series, families, to_vector(explained)))
          codes.push_back(static_cast<std::uint8_t>(one));
        return to_array(codes);
      },
      "series"_a, "families"_a, "explained"_a);
  module.def("subject_keys", &detail::subject_keys, "series"_a);
  module.def(
      "is_rating_scale",
      [](const Array<double>& column) { return detail::is_rating_scale(to_vector(column)); },
      "column"_a);
  module.def(
      "filled",
      [](const Series& series, bool directed, const Array<double>& means) {
        auto values = detail::filled(series, directed, to_vector(means));
        return to_array(values);
      },
      "series"_a, "directed"_a, "means"_a);
  module.def(
      "study_background",
      [](const Problem& problem, const JointOptions& options, const std::vector<Index>& runs,
         bool choose, bool may_shrink, int n_jobs, const py::object& progress) {
        std::optional<detail::Choices> choices;
        if (choose) choices = detail::Choices{may_shrink, {}};
        auto found = run_released(n_jobs, progress, [&](const Execution& execution) {
          return detail::study_background(problem, options, runs, choices, execution);
        });
        py::list folds;
        for (auto& fold : found.folds)
          folds.append(py::make_tuple(to_array(fold.blocks), to_array(fold.keep)));
        return py::dict(
            "row_weights"_a = to_array(found.row_weights),
            "cell_weights"_a = to_array(found.cell_weights), "level_shifts"_a = found.level_shifts,
            "trend_pieces"_a = found.trend_pieces, "dependence"_a = found.dependence,
            "prior"_a = to_tuple(found.prior), "dispersions"_a = to_array(found.dispersions),
            "noise"_a = found.noise, "folds"_a = folds, "held_out"_a = to_array(found.held_out));
      },
      "problem"_a, "options"_a, py::kw_only(), "runs"_a, "choose"_a, "may_shrink"_a, "n_jobs"_a,
      "progress"_a);
  module.def(
      "plan_joint",
      [](const Problem& problem, const JointOptions& options, const Array<double>& dispersions,
         std::optional<Index> n_components, bool may_shrink, int n_jobs,
         const py::object& progress) {
        const auto noise = to_vector(dispersions);
        auto plan = run_released(n_jobs, progress, [&](const Execution& execution) {
          return detail::plan_joint(problem, noise, options, {may_shrink, n_components}, execution);
        });
        py::list steps;
        for (const auto step : plan.steps) steps.append(static_cast<int>(step));
        return py::dict("prior"_a = to_tuple(plan.prior), "steps"_a = steps,
                        "rank_losses"_a = to_array(plan.rank_losses),
                        "held_out"_a = to_array(plan.held_out));
      },
      "problem"_a, "options"_a, py::kw_only(), "dispersions"_a, "n_components"_a, "may_shrink"_a,
      "n_jobs"_a, "progress"_a);
  module.def(
      "grow_joint",
      [](const Problem& problem, const JointOptions& options, const std::vector<int>& codes,
         std::optional<Index> n_components, int n_jobs, const py::object& progress) {
        std::vector<detail::Growth> steps;
        steps.reserve(codes.size());
        for (const int code : codes) steps.push_back(static_cast<detail::Growth>(code));
        auto fit = run_released(n_jobs, progress, [&](const Execution& execution) {
          return detail::grow_joint(problem, steps, options, {true, n_components}, execution);
        });
        return to_dict(fit);
      },
      "problem"_a, "options"_a, py::kw_only(), "steps"_a, "n_components"_a, "n_jobs"_a,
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
        return py::make_tuple(to_tuple(fit.components), to_array(fit.features),
                              to_array(fit.intercepts), to_array(fit.regimes),
                              to_array(fit.set_aside));
      },
      "series"_a, "lags"_a, "random_state"_a);
}

}  // namespace eigennet::python
