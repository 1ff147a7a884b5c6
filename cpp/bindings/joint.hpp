// Binds eigennet/joint.hpp.
#pragma once

#include "binding.hpp"
#include "eigennet/joint.hpp"

namespace eigennet::python {

inline py::dict to_dict(JointFit& fit) {
  return py::dict(
      "components"_a = to_tuple(fit.components), "probabilities"_a = to_array(fit.probabilities),
      "features"_a = to_array(fit.features), "intercepts"_a = to_array(fit.intercepts),
      "latent_loadings"_a = to_array(fit.latent_loadings), "predictor"_a = to_array(fit.predictor),
      "smoothness"_a = to_array(fit.smoothness), "iterations"_a = fit.iterations,
      "converged"_a = fit.converged, "capped"_a = to_array(fit.capped),
      "deviations"_a = to_array(fit.deviations), "replication"_a = to_array(fit.replication));
}

using PriorFields =
    std::tuple<double, double, double, bool, bool, double, std::optional<std::uint64_t>, bool>;

inline PriorFields to_tuple(const Prior& prior) {
  return {prior.backbone, prior.change,   prior.nodes, prior.modes,
          prior.tested,   prior.subjects, prior.draw,  prior.by_regime};
}

inline void bind_joint(py::module_& module) {
  py::class_<JointOptions>(module, "JointOptions")
      .def(py::init([](std::vector<Index> changepoints, std::vector<Index> level_shifts,
                       double false_edge_rate, double dependence, Index trend_pieces,
                       const Array<double>& latent_basis,
                       std::optional<std::tuple<double, double, double, bool, bool>> shrinkage,
                       const PriorFields& prior, std::vector<Index> subjects,
                       std::vector<Index> regimes, std::vector<Index> switches, bool replicate,
                       double tol, int max_iter) {
             JointOptions options;
             options.changepoints = std::move(changepoints);
             options.level_shifts = std::move(level_shifts);
             options.false_edge_rate = false_edge_rate;
             options.dependence = dependence;
             options.trend_pieces = trend_pieces;
             options.latent_basis = to_vector(latent_basis);
             if (shrinkage) {
               const auto [backbone, change, trust, segments, trend] = *shrinkage;
               options.shrinkage = Shrinkage{backbone, change, trust, segments, trend};
             }
             const auto& [backbone, change, nodes, modes, tested, own, draw, by_regime] = prior;
             options.prior = {backbone, change, nodes, modes, tested, own, draw, by_regime};
             options.subjects = std::move(subjects);
             options.regimes = std::move(regimes);
             options.switches = std::move(switches);
             options.replicate = replicate;
             options.tol = tol;
             options.max_iter = max_iter;
             return options;
           }),
           py::kw_only(), "changepoints"_a, "level_shifts"_a, "false_edge_rate"_a, "dependence"_a,
           "trend_pieces"_a, "latent_basis"_a, "shrinkage"_a, "prior"_a, "subjects"_a, "regimes"_a,
           "switches"_a, "replicate"_a, "tol"_a, "max_iter"_a);
  module.def(
      "fit_joint",
      [](const Problem& problem, const Array<double>& features, JointOptions options,
         bool fixed_features, const std::optional<Compressed>& fixed_components,
         const Array<double>& latent_loadings, const Array<double>& regime_features, int n_jobs) {
        options.fixed_features = fixed_features;
        if (fixed_components)
          options.fixed_components = to_networks(problem.shape, *fixed_components);
        options.latent_loadings = to_vector(latent_loadings);
        options.regime_features = to_vector(regime_features);
        const auto start = to_vector(features);
        auto fit = run_released(n_jobs, py::none(), [&](const Execution& execution) {
          return fit_joint(problem, start, options, execution);
        });
        return to_dict(fit);
      },
      "problem"_a, "features"_a, "options"_a, py::kw_only(), "fixed_features"_a,
      "fixed_components"_a, "latent_loadings"_a, "regime_features"_a, "n_jobs"_a);
}

}  // namespace eigennet::python
