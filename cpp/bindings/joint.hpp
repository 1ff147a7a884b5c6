// Binds eigennet/joint.hpp.
#pragma once

#include "binding.hpp"
#include "eigennet/joint.hpp"

namespace eigennet::python {

inline void bind_joint(py::module_& module) {
  module.def(
      "fit_joint",
      [](const Problem& problem, const Array<double>& features, std::vector<Index> changepoints,
         std::vector<Index> level_shifts, double false_edge_rate, double dependence,
         Index trend_pieces, const Array<double>& latent_basis, bool fixed_features,
         const std::optional<Compressed>& fixed_components, const Array<double>& latent_loadings,
         double tol, int max_iter, int n_jobs, const py::object& progress) {
        JointOptions options;
        options.changepoints = std::move(changepoints);
        options.level_shifts = std::move(level_shifts);
        options.false_edge_rate = false_edge_rate;
        options.dependence = dependence;
        options.trend_pieces = trend_pieces;
        options.latent_basis = to_vector(latent_basis);
        options.fixed_features = fixed_features;
        if (fixed_components) {
          options.fixed_components = to_networks(problem.shape, *fixed_components);
        }
        options.latent_loadings = to_vector(latent_loadings);
        options.tol = tol;
        options.max_iter = max_iter;
        const auto start = to_vector(features);
        auto fit = run_released(n_jobs, progress, [&](const Execution& execution) {
          return fit_joint(problem, start, options, execution);
        });
        return py::dict("components"_a = to_tuple(fit.components),
                        "features"_a = to_array(fit.features),
                        "intercepts"_a = to_array(fit.intercepts),
                        "latent_loadings"_a = to_array(fit.latent_loadings),
                        "predictor"_a = to_array(fit.predictor),
                        "smoothness"_a = to_array(fit.smoothness), "iterations"_a = fit.iterations,
                        "converged"_a = fit.converged, "capped"_a = to_array(fit.capped));
      },
      "problem"_a, "features"_a, py::kw_only(), "changepoints"_a, "level_shifts"_a,
      "false_edge_rate"_a, "dependence"_a, "trend_pieces"_a, "latent_basis"_a, "fixed_features"_a,
      "fixed_components"_a, "latent_loadings"_a, "tol"_a, "max_iter"_a, "n_jobs"_a, "progress"_a);
}

}  // namespace eigennet::python
