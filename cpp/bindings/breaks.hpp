// Binds eigennet/breaks.hpp.
#pragma once

#include <array>
#include <type_traits>

#include "binding.hpp"
#include "eigennet/breaks.hpp"

namespace eigennet::python {

/// Calls visit(name, field) for each field. Python holds the model as a dict.
template <class Visitor>
void each_field(RegimeModel& model, const Visitor& visit) {
  visit("nodes", model.nodes);
  visit("lags", model.lags);
  visit("shortest", model.shortest);
  visit("price", model.price);
  visit("extra", model.extra);
  visit("centres", model.centres);
  visit("units", model.units);
  visit("reduction", model.reduction);
  visit("modes", model.modes);
  visit("allowed", model.allowed);
  visit("trust", model.trust);
  visit("worth", model.worth);
  visit("baseline", model.baseline);
  visit("rows", model.rows);
  visit("moments", model.moments);
}

inline py::dict to_dict(RegimeModel& model) {
  py::dict fields;
  each_field(model, [&](const char* name, auto& field) {
    if constexpr (std::is_arithmetic_v<std::decay_t<decltype(field)>>) {
      fields[name] = field;
    } else {
      fields[name] = to_array(field);
    }
  });
  return fields;
}

inline RegimeModel to_model(const py::dict& fields) {
  RegimeModel model;
  each_field(model, [&](const char* name, auto& field) {
    using Field = std::decay_t<decltype(field)>;
    if constexpr (std::is_arithmetic_v<Field>) {
      field = py::cast<Field>(fields[name]);
    } else {
      field = to_vector(py::cast<Array<double>>(fields[name]));
    }
  });
  return model;
}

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
      .def_readonly("noise", &Break::noise)
      .def_readonly("gradual", &Break::gradual)
      .def_property_readonly(
          "movers",
          [](const Break& one) {
            std::vector<std::array<Index, 3>> movers;
            movers.reserve(one.movers.size());
            for (const Mover& mover : one.movers)
              movers.push_back({mover.node, static_cast<Index>(mover.block), mover.direction});
            return movers;
          })
      .def_property_readonly("edges", [](const Break& one) {
        std::vector<double> lines;
        for (const auto& [source, target, lag, before, after] : one.edges)
          lines.insert(lines.end(), {double(source), double(target), double(lag), before, after});
        return to_array(lines);
      });
  module.def(
      "describe_breaks",
      [](const Series& series, const std::vector<Index>& rows, Index lags,
         const std::optional<Array<std::uint8_t>>& mask, int n_jobs) {
        BreakOptions options;
        options.lags = lags;
        if (mask) options.mask = to_vector(*mask);
        return run_released(n_jobs, py::none(), [&](const Execution& execution) {
          return describe_breaks(series, rows, options, execution);
        });
      },
      "series"_a, "rows"_a, py::kw_only(), "lags"_a, "mask"_a, "n_jobs"_a);
  module.def(
      "find_breaks",
      [](const Series& series, const std::optional<std::vector<Index>>& known,
         const std::optional<Array<Index>>& labels, Index lags, double false_alarm,
         std::optional<Index> n_breaks, std::optional<Index> n_regimes, std::optional<double> stay,
         const std::optional<Array<std::uint8_t>>& mask, bool test_constancy,
         std::uint64_t random_state, int n_jobs, const py::object& progress) {
        BreakOptions options{lags, false_alarm, n_breaks, n_regimes, random_state, stay};
        if (mask) options.mask = to_vector(*mask);
        options.test_constancy = test_constancy;
        const auto regimes = labels ? to_vector(*labels) : std::vector<Index>{};
        auto fit = run_released(n_jobs, progress, [&](const Execution& execution) {
          if (labels) return learn_regimes(series, regimes, options, execution);
          if (known) return group_segments(series, *known, options, execution);
          return find_breaks(series, options, execution);
        });
        return py::dict(
            "breaks"_a = fit.breaks, "minor"_a = fit.minor, "regimes"_a = to_array(fit.regimes),
            "probabilities"_a = to_array(fit.probabilities), "evidence"_a = to_array(fit.evidence),
            "constancy"_a = fit.constancy_p_value, "short_subjects"_a = fit.short_subjects,
            "notes"_a = fit.notes, "model"_a = to_dict(fit.model));
      },
      "series"_a, py::kw_only(), "known"_a, "labels"_a, "lags"_a, "false_alarm"_a, "n_breaks"_a,
      "n_regimes"_a, "stay"_a, "mask"_a, "test_constancy"_a, "random_state"_a, "n_jobs"_a,
      "progress"_a);
  module.def(
      "predict_regimes",
      [](const py::dict& fields, const Series& series, int n_jobs) {
        const RegimeModel model = to_model(fields);
        auto labelling = run_released(n_jobs, py::none(), [&](const Execution& execution) {
          return predict_regimes(model, series, execution);
        });
        return py::make_tuple(to_array(labelling.regimes), to_array(labelling.probabilities));
      },
      "model"_a, "series"_a, py::kw_only(), "n_jobs"_a);
}

}  // namespace eigennet::python
