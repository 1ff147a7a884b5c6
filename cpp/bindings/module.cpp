// eigennet._core._core: the C++ interface, one to one. casters.hpp says how values cross.
#include <optional>
#include <stdexcept>

#include "structs.hpp"

namespace eigennet::python {
namespace {

namespace py = pybind11;
using Table = py::array_t<double, py::array::c_style | py::array::forcecast>;

// A fit runs without the GIL, and takes it back only to report and to see Ctrl-C.
Execution make_execution(int n_jobs, const std::function<void(Index, Index)>& report) {
  const auto progress = [report](Index done, Index total) {
    const py::gil_scoped_acquire held;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    if (report) report(done, total);
    return true;
  };
  return {n_jobs, progress};
}

Series make_series(const Table& table, std::vector<Index> runs, std::vector<Index> subjects) {
  return {table.shape(1), table.cast<std::vector<double>>(), std::move(runs), std::move(subjects)};
}

Table evaluate(detail::Quantity quantity, const std::vector<Family>& families, const Table& values,
               const std::optional<Table>& responses) {
  if (values.ndim() != 2 || values.shape(1) != static_cast<Index>(families.size()) ||
      (responses && responses->size() != values.size()))
    throw std::invalid_argument("values and responses must have a column for each family");
  Table out({values.shape(0), values.shape(1)});
  detail::evaluate(
      {families, values.shape(0), values.data(), responses ? responses->data() : nullptr}, quantity,
      out.mutable_data());
  return out;
}

// Returns a line for each row, of its prediction, contributions, score, flag and probabilities; the
// alarms; and the episodes that these rows belong to. The drivers' tables may have no columns.
auto follow_rows(Follower& follower, const Table& rows, const std::vector<std::uint8_t>& opens,
                 const Table& on_predictor, const Table& on_regressors) {
  const auto line = [](const Table& table, Index k) {
    return std::vector(table.data() + k * table.shape(1), table.data() + (k + 1) * table.shape(1));
  };
  std::vector<double> lines;
  std::vector<Alarm> alarms;
  std::vector<Episode> episodes;
  for (Index k = 0; k < rows.shape(0); ++k) {
    const RowContext context{opens.at(k) != 0, line(on_predictor, k), line(on_regressors, k)};
    const Followed& one = follower.update(line(rows, k), context);
    lines.insert(lines.end(), one.predicted.begin(), one.predicted.end());
    lines.insert(lines.end(), one.contributions.begin(), one.contributions.end());
    lines.insert(lines.end(), {one.score, one.abnormal ? 1.0 : 0.0});
    lines.insert(lines.end(), one.probabilities.begin(), one.probabilities.end());
    if (one.alarm) alarms.push_back(*one.alarm);
    if (!one.abnormal) continue;
    if (episodes.empty() || one.alarm) episodes.emplace_back();
    episodes.back() = one.episode;
  }
  return std::tuple{std::move(lines), std::move(alarms), std::move(episodes)};
}

void bind_types(py::module_& module) {
  py::enum_<Family> family(module, "Family");
  std::uint8_t value = 0;
  for (const auto& traits : detail::families()) family.value(traits.name, Family{value++});
  py::enum_<detail::Quantity>(module, "Quantity")
      .value("mean", detail::Quantity::mean)
      .value("half_deviance", detail::Quantity::half_deviance)
      .value("variance", detail::Quantity::variance)
      .value("link", detail::Quantity::link);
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
  py::enum_<Init>(module, "Init").value("svd", Init::svd).value("random", Init::random);
  py::enum_<Block>(module, "Block")
      .value("level", Block::level)
      .value("noise", Block::noise)
      .value("lagged", Block::lagged)
      .value("contemporaneous", Block::contemporaneous);
  py::enum_<SensorFault>(module, "SensorFault")
      .value("none", SensorFault::none)
      .value("frozen", SensorFault::frozen)
      .value("missing", SensorFault::missing)
      .value("range", SensorFault::out_of_range);
  PYBIND11_NUMPY_DTYPE(Window, center, begin, end);
  PYBIND11_NUMPY_DTYPE(EdgeChange, source, target, lag, before, after);
  PYBIND11_NUMPY_DTYPE(Estimate, value, error, freedom, bias);
  PYBIND11_NUMPY_DTYPE(Difference, statistic, source, target, lag, first, second, t, freedom);
  py::class_<Execution>(module, "Execution").def(py::init(&make_execution));
  py::class_<Series>(module, "Series").def(py::init(&make_series));
}

void bind_functions(py::module_& module) {
  module.attr("LEAST_P_VALUE") = least_p_value;
  module.attr("MOST_COMPONENTS") = detail::most_components;
  module.def("instruction_set", &instruction_set);
  module.def("has_openmp", &has_openmp);
  module.def("default_threads", &default_threads);
  module.def("family_traits", &detail::families);
  module.def("evaluate", &evaluate);
  module.def("clearly_better", &detail::clearly_better);
  module.def("screen", &detail::screen);
  module.def("subject_keys", &detail::subject_keys);
  module.def("is_rating_scale", &detail::is_rating_scale);
  module.def("filled", &detail::filled);
  module.def("make_windows", &make_windows);

  const py::call_guard<py::gil_scoped_release> released;
  module.def("fit_local_path", &fit_local_path, released);
  module.def("fit_local_folds", &detail::fit_local_folds, released);
  module.def("fit_principal", &fit_principal, released);
  module.def("find_breaks", &find_breaks, released);
  module.def("group_segments", &group_segments, released);
  module.def("learn_regimes", &learn_regimes, released);
  module.def("predict_regimes", &predict_regimes, released);
  module.def("describe_breaks", &describe_breaks, released);
  module.def("contrast", &contrast, released);
  module.def("fit_correlations", &fit_correlations, released);
  module.def("correlation_features", &correlation_features, released);
  module.def("fit_joint", &fit_joint, released);
  module.def("estimate_nuisance", &detail::estimate_nuisance, released);
  module.def("fit_model", &detail::fit_model, released);
  module.def("subject_effects", &detail::subject_effects, released);
  module.def("fit_eigennetworks", &fit_eigennetworks, released);
  module.def("find_episodes", &find_episodes, released);
  py::class_<Follower>(module, "Follower")
      .def(py::init<const Series&, const FollowModel&, const FollowOptions&, const Execution&>(),
           released)
      .def(py::init<const std::vector<double>&, const FollowInput&>())
      .def("first_refused", &Follower::first_refused)
      .def("accept", &Follower::accept)
      .def("update", &follow_rows)
      .def("network", &Follower::network)
      .def("state", &Follower::state);
}

}  // namespace
}  // namespace eigennet::python

PYBIND11_MODULE(_core, module) {
  eigennet::python::bind_types(module);
  eigennet::python::bind_functions(module);
}
