// Binds eigennet/contrast.hpp and eigennet/correlations.hpp.
#pragma once

#include "binding.hpp"
#include "eigennet/contrast.hpp"
#include "eigennet/correlations.hpp"

namespace eigennet::python {

inline void bind_changes(py::module_& module) {
  module.def(
      "contrast",
      [](const Series& series, const Array<Index>& given, Index lags, int n_jobs) {
        const auto sides = to_vector(given);
        const auto lines = run_released(n_jobs, py::none(), [&](const Execution& execution) {
          return contrast(series, sides, lags, execution);
        });
        std::vector<double> table;
        for (const auto& [statistic, source, target, lag, first, second, t, freedom] : lines) {
          table.insert(table.end(), {double(statistic), double(source), double(target), double(lag),
                                     first.value, first.error, first.bias, second.value,
                                     second.error, second.bias, t, freedom});
        }
        return to_array(table);
      },
      "series"_a, "sides"_a, py::kw_only(), "lags"_a, "n_jobs"_a);
  module.def(
      "fit_correlations",
      [](const Series& series, std::optional<Index> n_components, std::vector<Index> changepoints,
         std::uint64_t random_state, int n_jobs) {
        const CorrelationOptions options{n_components, std::move(changepoints), random_state};
        auto fit = run_released(n_jobs, py::none(), [&](const Execution& execution) {
          return fit_correlations(series, options, execution);
        });
        return py::dict(
            "mean"_a = to_array(fit.mean), "components"_a = to_array(fit.components),
            "features"_a = to_array(fit.features), "p_values"_a = to_array(fit.p_values),
            "replication"_a = to_array(fit.replication), "window"_a = fit.model.window,
            "axes"_a = to_array(fit.model.axes), "filters"_a = to_array(fit.model.filters),
            "widths"_a = to_array(fit.model.widths));
      },
      "series"_a, py::kw_only(), "n_components"_a, "changepoints"_a, "random_state"_a, "n_jobs"_a);
  module.def(
      "correlation_features",
      [](const Series& series, double window, const Array<double>& axes,
         const Array<double>& filters, const Array<double>& widths,
         const std::vector<Index>& changepoints, int n_jobs) {
        const CorrelationModel model{series.nodes, window, to_vector(axes), to_vector(filters),
                                     to_vector(widths)};
        auto features = run_released(n_jobs, py::none(), [&](const Execution& execution) {
          return correlation_features(model, series, changepoints, execution);
        });
        return to_array(features);
      },
      "series"_a, py::kw_only(), "window"_a, "axes"_a, "filters"_a, "widths"_a, "changepoints"_a,
      "n_jobs"_a);
}

}  // namespace eigennet::python
