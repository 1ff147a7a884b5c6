// Binds eigennet/breaks.hpp.
#pragma once

#include "binding.hpp"
#include "eigennet/breaks.hpp"

namespace eigennet::python {

inline void bind_breaks(py::module_& module) {
  py::class_<Series>(module, "Series")
      .def(py::init([](const Array<double>& values, std::vector<Index> runs,
                       std::vector<Index> subjects) {
             return Series{values.shape(1), to_vector(values), std::move(runs),
                           std::move(subjects)};
           }),
           "values"_a, "runs"_a, "subjects"_a);
  py::class_<Break>(module, "Break")
      .def_readonly("row", &Break::row)
      .def_readonly("low", &Break::low)
      .def_readonly("high", &Break::high)
      .def_readonly("p_value", &Break::p_value)
      .def_readonly("size", &Break::size)
      .def_readonly("lagged", &Break::lagged)
      .def_readonly("contemporaneous", &Break::contemporaneous)
      .def_readonly("level", &Break::level)
      .def_readonly("noise", &Break::noise);
  module.def(
      "find_breaks",
      [](const Series& series, const std::optional<std::vector<Index>>& known, Index lags,
         double false_alarm, std::optional<Index> n_breaks, std::optional<Index> n_regimes,
         std::uint64_t random_state, int n_jobs, const py::object& progress) {
        const BreakOptions options{lags, false_alarm, n_breaks, n_regimes, random_state};
        auto fit = run_released(n_jobs, progress, [&](const Execution& execution) {
          if (known) return BreakFit{{}, find_regimes(series, *known, options, execution), {}};
          return find_breaks(series, options, execution);
        });
        return py::dict("breaks"_a = fit.breaks, "regimes"_a = to_array(fit.regimes),
                        "evidence"_a = to_array(fit.evidence));
      },
      "series"_a, py::kw_only(), "known"_a, "lags"_a, "false_alarm"_a, "n_breaks"_a, "n_regimes"_a,
      "random_state"_a, "n_jobs"_a, "progress"_a);
}

}  // namespace eigennet::python
