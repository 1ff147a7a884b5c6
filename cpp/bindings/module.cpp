// eigennet._core: the public C++ interface, one to one. Matrices come back flat, in row order.
#include "binding.hpp"

namespace eigennet::python {
namespace {

using py::literals::operator""_a;

void bind_problem(py::module_& module) {
  py::enum_<Family>(module, "Family")
      .value("gaussian", Family::gaussian)
      .value("binomial", Family::binomial)
      .value("poisson", Family::poisson);
  py::class_<Problem>(module, "Problem")
      .def(py::init([](Index lags, const Array<double>& responses, const Array<double>& regressors,
                       const Array<double>& times, const std::vector<Family>& families,
                       const Array<double>& row_weights, const Array<double>& cell_weights,
                       const Array<std::uint8_t>& mask, bool fit_intercept) {
             return Problem{{static_cast<Index>(families.size()), lags},
                            to_vector(responses),
                            to_vector(regressors),
                            to_vector(times),
                            families,
                            to_vector(row_weights),
                            to_vector(cell_weights),
                            to_vector(mask),
                            fit_intercept};
           }),
           py::kw_only(), "lags"_a, "responses"_a, "regressors"_a, "times"_a, "families"_a,
           "row_weights"_a = py::tuple(), "cell_weights"_a = py::tuple(), "mask"_a = py::tuple(),
           "fit_intercept"_a = true);
}

py::dict to_dict(LocalFit& fit) {
  return py::dict("networks"_a = to_tuple(fit.networks),
                  "latent"_a = py::make_tuple(to_array(fit.latent.left), to_array(fit.latent.right),
                                              to_array(fit.latent.starts)),
                  "intercepts"_a = to_array(fit.intercepts), "loss"_a = to_array(fit.loss),
                  "objective"_a = to_array(fit.objective),
                  "optimality"_a = to_array(fit.optimality),
                  "iterations"_a = to_array(fit.iterations));
}

void bind_local(py::module_& module) {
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
  module.def(
      "fit_local_path",
      [](const Problem& problem, const Array<Window>& windows, const std::vector<double>& alphas,
         double bandwidth, double slope_ridge, std::optional<double> latent, Kernel kernel,
         std::optional<double> reference_size, Solver solver, double tol, int max_iter, int n_jobs,
         const py::object& progress) {
        const LocalOptions options{0,      bandwidth, slope_ridge, latent, kernel, reference_size,
                                   solver, tol,       max_iter};
        const auto chosen = to_vector(windows);
        auto fits = run_released(n_jobs, progress, [&](const Execution& execution) {
          return fit_local_path(problem, chosen, alphas, options, execution);
        });
        py::list results;
        for (LocalFit& fit : fits) results.append(to_dict(fit));
        return results;
      },
      "problem"_a, "windows"_a, "alphas"_a, py::kw_only(), "bandwidth"_a, "slope_ridge"_a,
      "latent"_a, "kernel"_a, "reference_size"_a, "solver"_a, "tol"_a, "max_iter"_a, "n_jobs"_a,
      "progress"_a);
}

void bind_principal(py::module_& module) {
  py::enum_<Init>(module, "Init").value("svd", Init::svd).value("random", Init::random);
  module.def(
      "fit_principal",
      [](Index nodes, Index lags, const Array<double>& values, const Array<std::int32_t>& positions,
         const Array<std::int64_t>& starts, std::optional<Index> n_components,
         std::optional<double> alpha, std::optional<double> ridge, Init init,
         std::uint64_t random_state, double tol, int max_iter, int n_jobs,
         const py::object& progress) {
        const Networks networks{
            {nodes, lags}, to_vector(starts), to_vector(positions), to_vector(values)};
        const PrincipalOptions options{n_components, alpha, ridge,   init,
                                       random_state, tol,   max_iter};
        auto fit = run_released(n_jobs, progress, [&](const Execution& execution) {
          return fit_principal(networks, options, execution);
        });
        return py::dict(
            "components"_a = to_tuple(fit.components), "features"_a = to_array(fit.features),
            "singular_values"_a = to_array(fit.singular_values), "alpha"_a = fit.alpha,
            "ridge"_a = fit.ridge, "objective"_a = fit.objective, "iterations"_a = fit.iterations,
            "converged"_a = fit.converged);
      },
      "nodes"_a, "lags"_a, "values"_a, "positions"_a, "starts"_a, py::kw_only(), "n_components"_a,
      "alpha"_a, "ridge"_a, "init"_a, "random_state"_a, "tol"_a, "max_iter"_a, "n_jobs"_a,
      "progress"_a);
}

}  // namespace
}  // namespace eigennet::python

PYBIND11_MODULE(_core, module) {
  eigennet::python::bind_problem(module);
  eigennet::python::bind_local(module);
  eigennet::python::bind_principal(module);
  module.def("instruction_set", &eigennet::instruction_set);
  module.def("default_threads", &eigennet::default_threads);
}
