// Binds eigennet/local.hpp.
#pragma once

#include "binding.hpp"
#include "eigennet/detail.hpp"
#include "eigennet/local.hpp"

namespace eigennet::python {

inline py::dict to_dict(LocalFit& fit) {
  return py::dict("networks"_a = to_tuple(fit.networks),
                  "latent"_a = py::make_tuple(to_array(fit.latent.left), to_array(fit.latent.right),
                                              to_array(fit.latent.starts)),
                  "intercepts"_a = to_array(fit.intercepts), "loss"_a = to_array(fit.loss),
                  "objective"_a = to_array(fit.objective),
                  "optimality"_a = to_array(fit.optimality),
                  "iterations"_a = to_array(fit.iterations));
}

inline py::list to_list(std::vector<LocalFit>& fits) {
  py::list results;
  for (LocalFit& fit : fits) results.append(to_dict(fit));
  return results;
}

// Gives `fit` the local options as keywords.
template <class Windows, class Fit>
void def_local(py::module_& module, const char* name, const py::arg& windows_name, Fit fit) {
  module.def(
      name,
      [fit](const Problem& problem, const Windows& windows, const std::vector<double>& alphas,
            double bandwidth, double slope_ridge, std::optional<double> latent, Kernel kernel,
            std::optional<double> reference_size, Solver solver, double tol, int max_iter,
            int n_jobs, const py::object& progress) {
        LocalOptions options;
        options.bandwidth = bandwidth;
        options.slope_ridge = slope_ridge;
        options.latent = latent;
        options.kernel = kernel;
        options.reference_size = reference_size;
        options.solver = solver;
        options.tol = tol;
        options.max_iter = max_iter;
        return fit(problem, windows, alphas, options, n_jobs, progress);
      },
      "problem"_a, windows_name, "alphas"_a, py::kw_only(), "bandwidth"_a, "slope_ridge"_a,
      "latent"_a, "kernel"_a, "reference_size"_a, "solver"_a, "tol"_a, "max_iter"_a, "n_jobs"_a,
      "progress"_a);
}

inline void bind_local(py::module_& module) {
  py::enum_<Kernel>(module, "Kernel")
      .value("gaussian", Kernel::gaussian)
      .value("epanechnikov", Kernel::epanechnikov)
      .value("tricube", Kernel::tricube);
  py::enum_<Side>(module, "Side")
      .value("left", Side::left)
      .value("center", Side::center)
      .value("right", Side::right);
  py::enum_<Solver>(module, "Solver")
      .value("auto", Solver::automatic)
      .value("proximal_gradient", Solver::proximal_gradient);
  PYBIND11_NUMPY_DTYPE(Window, center, begin, end);

  module.def(
      "make_windows",
      [](const Problem& problem, Side side, const std::vector<Index>& changepoints) {
        auto windows = make_windows(problem, side, changepoints);
        return to_array(windows);
      },
      "problem"_a, "side"_a, "changepoints"_a);
  def_local<Array<Window>>(
      module, "fit_local_path", "windows"_a,
      [](const Problem& problem, const Array<Window>& windows, const std::vector<double>& alphas,
         const LocalOptions& options, int n_jobs, const py::object& progress) {
        const auto chosen = to_vector(windows);
        auto fits = run_released(n_jobs, progress, [&](const Execution& execution) {
          return fit_local_path(problem, chosen, alphas, options, execution);
        });
        return to_list(fits);
      });
  using Folds = std::vector<std::pair<Array<double>, Array<Window>>>;
  def_local<Folds>(module, "fit_local_folds", "folds"_a,
                   [](const Problem& problem, const Folds& folds, const std::vector<double>& alphas,
                      const LocalOptions& options, int n_jobs, const py::object& progress) {
                     std::vector<detail::Training> chosen;
                     chosen.reserve(folds.size());
                     for (const auto& [weights, windows] : folds)
                       chosen.push_back({to_vector(weights), to_vector(windows)});
                     auto paths = run_released(n_jobs, progress, [&](const Execution& execution) {
                       return detail::fit_local_folds(problem, chosen, alphas, options, execution);
                     });
                     py::list results;
                     for (auto& fits : paths) results.append(to_list(fits));
                     return results;
                   });
}

}  // namespace eigennet::python
