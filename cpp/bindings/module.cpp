// eigennet._core: the public C++ interface, one to one. Matrices come back flat, in row order.
#include "binding.hpp"
#include "eigennet/detail.hpp"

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

using Compressed = std::tuple<Array<double>, Array<std::int32_t>, Array<std::int64_t>>;

void bind_joint(py::module_& module) {
  module.def(
      "fit_joint",
      [](const Problem& problem, const Array<double>& features, std::vector<Index> changepoints,
         std::vector<Index> level_shifts, double false_edge_rate, double dependence,
         Index trend_pieces, const Array<double>& latent_basis, bool fixed_features,
         const std::optional<Compressed>& fixed_components, const Array<double>& latent_loadings,
         double tol, int max_iter, int n_jobs, const py::object& progress) {
        JointOptions options{std::move(changepoints),
                             std::move(level_shifts),
                             false_edge_rate,
                             dependence,
                             trend_pieces,
                             to_vector(latent_basis),
                             fixed_features,
                             {},
                             to_vector(latent_loadings),
                             tol,
                             max_iter};
        if (fixed_components) {
          const auto& [values, positions, starts] = *fixed_components;
          options.fixed_components = {problem.shape, to_vector(starts), to_vector(positions),
                                      to_vector(values)};
        }
        const auto start = to_vector(features);
        auto fit = run_released(n_jobs, progress, [&](const Execution& execution) {
          return fit_joint(problem, start, options, execution);
        });
        return py::dict(
            "components"_a = to_tuple(fit.components), "features"_a = to_array(fit.features),
            "intercepts"_a = to_array(fit.intercepts),
            "latent_loadings"_a = to_array(fit.latent_loadings),
            "predictor"_a = to_array(fit.predictor), "smoothness"_a = to_array(fit.smoothness),
            "iterations"_a = fit.iterations, "converged"_a = fit.converged);
      },
      "problem"_a, "features"_a, py::kw_only(), "changepoints"_a, "level_shifts"_a,
      "false_edge_rate"_a, "dependence"_a, "trend_pieces"_a, "latent_basis"_a, "fixed_features"_a,
      "fixed_components"_a, "latent_loadings"_a, "tol"_a, "max_iter"_a, "n_jobs"_a, "progress"_a);
}

void bind_pooling(py::module_& module) {
  module.def(
      "select_pooled",
      [](const Problem& problem, const Array<double>& gram, const Array<double>& pulls,
         const Array<double>& squares, double rows, const Compressed& components,
         double false_edge_rate, double dependence, int n_jobs) {
        const detail::PooledMoments moments{to_vector(gram), to_vector(pulls), to_vector(squares),
                                            rows};
        const auto& [values, positions, starts] = components;
        const Networks start{problem.shape, to_vector(starts), to_vector(positions),
                             to_vector(values)};
        JointOptions options;
        options.false_edge_rate = false_edge_rate;
        options.dependence = dependence;
        auto chosen = run_released(n_jobs, py::none(), [&](const Execution& execution) {
          return detail::select_pooled(problem, moments, start, options, execution);
        });
        return to_tuple(chosen);
      },
      "problem"_a, "gram"_a, "pulls"_a, "squares"_a, "rows"_a, "components"_a, py::kw_only(),
      "false_edge_rate"_a, "dependence"_a, "n_jobs"_a);
}

void bind_scores(py::module_& module) {
  py::class_<detail::Scores>(module, "Scores")
      .def(py::init([](const Array<double>& left, const Array<double>& right,
                       const Array<std::uint8_t>& tested) {
        return detail::Scores{left.shape(0), to_vector(left), to_vector(right), to_vector(tested)};
      }));
  module.def(
      "project_scores",
      [](const detail::Scores& scores, const std::vector<Array<double>>& contrasts,
         const Array<Index>& begins, const Array<Index>& kinds, double screen, int n_jobs,
         const py::object& progress) {
        std::vector<std::vector<double>> weights;
        weights.reserve(contrasts.size());
        for (const auto& contrast : contrasts) weights.push_back(to_vector(contrast));
        std::vector<detail::ScoreWindow> windows(begins.size());
        for (Index w = 0; w < begins.size(); ++w) windows[w] = {begins.at(w), kinds.at(w)};
        auto out = run_released(n_jobs, progress, [&](const Execution& execution) {
          return detail::project_scores(scores, weights, windows, screen, execution);
        });
        return py::make_tuple(to_array(out.log_odds), to_array(out.series));
      },
      "scores"_a, "contrasts"_a, "begins"_a, "kinds"_a, "screen"_a, "n_jobs"_a, "progress"_a);
}

}  // namespace
}  // namespace eigennet::python

PYBIND11_MODULE(_core, module) {
  eigennet::python::bind_problem(module);
  eigennet::python::bind_local(module);
  eigennet::python::bind_principal(module);
  eigennet::python::bind_joint(module);
  eigennet::python::bind_pooling(module);
  eigennet::python::bind_scores(module);
  module.def("instruction_set", &eigennet::instruction_set);
  module.def("default_threads", &eigennet::default_threads);
}
