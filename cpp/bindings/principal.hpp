// Binds eigennet/principal.hpp.
#pragma once

#include "binding.hpp"
#include "eigennet/principal.hpp"

namespace eigennet::python {

inline void bind_principal(py::module_& module) {
  py::enum_<Init>(module, "Init").value("svd", Init::svd).value("random", Init::random);
  module.def(
      "fit_principal",
      [](Index nodes, Index lags, const Array<double>& values, const Array<std::int32_t>& positions,
         const Array<std::int64_t>& starts, std::optional<Index> n_components,
         std::optional<double> alpha, std::optional<double> ridge, Init init,
         std::uint64_t random_state, double tol, int max_iter, int n_jobs,
         const py::object& progress) {
        const Networks networks = to_networks({nodes, lags}, {values, positions, starts});
        PrincipalOptions options;
        options.n_components = n_components;
        options.alpha = alpha;
        options.ridge = ridge;
        options.init = init;
        options.random_state = random_state;
        options.tol = tol;
        options.max_iter = max_iter;
        auto fit = run_released(n_jobs, progress, [&](const Execution& execution) {
          return fit_principal(networks, options, execution);
        });
        return py::dict("components"_a = to_tuple(fit.components),
                        "features"_a = to_array(fit.features),
                        "singular_values"_a = to_array(fit.singular_values), "alpha"_a = fit.alpha,
                        "ridge"_a = fit.ridge, "objective"_a = fit.objective,
                        "iterations"_a = fit.iterations, "converged"_a = fit.converged);
      },
      "nodes"_a, "lags"_a, "values"_a, "positions"_a, "starts"_a, py::kw_only(), "n_components"_a,
      "alpha"_a, "ridge"_a, "init"_a, "random_state"_a, "tol"_a, "max_iter"_a, "n_jobs"_a,
      "progress"_a);
}

}  // namespace eigennet::python
