// Binds eigennet/follow.hpp.
#pragma once

#include <array>

#include "binding.hpp"
#include "eigennet/follow.hpp"

namespace eigennet::python {

inline py::tuple follow_rows(Follower& follower, const Array<double>& rows,
                             const Array<std::uint8_t>& opens, const Array<double>& on_predictor,
                             const Array<double>& on_regressors) {
  const auto line = [](const Array<double>& table, Index k, std::vector<double>& out) {
    const Index width = table.shape(1);
    out.assign(table.data() + k * width, table.data() + (k + 1) * width);
  };
  std::vector<double> row, predicted, probabilities;
  py::list alarms;
  RowContext context;
  for (Index k = 0; k < rows.shape(0); ++k) {
    context.new_run = opens.at(k) != 0;
    line(rows, k, row);
    line(on_predictor, k, context.on_predictor);
    line(on_regressors, k, context.on_regressors);
    const Followed& one = follower.update(row, context);
    predicted.insert(predicted.end(), one.predicted.begin(), one.predicted.end());
    probabilities.insert(probabilities.end(), one.probabilities.begin(), one.probabilities.end());
    if (!one.alarm) continue;
    std::vector<std::array<Index, 2>> movers;
    movers.reserve(one.alarm->movers.size());
    for (const Mover& mover : one.alarm->movers) movers.push_back({mover.node, mover.direction});
    alarms.append(py::make_tuple(one.alarm->row, one.alarm->since,
                                 static_cast<int>(one.alarm->block), movers));
  }
  return py::make_tuple(to_array(predicted), to_array(probabilities), alarms);
}

inline void bind_follow(py::module_& module) {
  py::class_<Follower>(module, "Follower")
      .def(py::init([](const Array<double>& state) { return Follower(to_vector(state)); }),
           "state"_a)
      .def("update", &follow_rows, "rows"_a, "opens"_a, "on_predictor"_a, "on_regressors"_a)
      .def("network",
           [](const Follower& follower) {
             auto values = follower.network();
             return to_array(values);
           })
      .def("state", [](const Follower& follower) {
        auto values = follower.state();
        return to_array(values);
      });
  module.def(
      "start_following",
      [](const Series& series, Index lags, const std::vector<Family>& families,
         const Array<double>& low, const Array<double>& span, const Array<double>& networks,
         const Array<double>& intercepts, const Array<Index>& regimes, double price, double extra,
         bool learns_edges, const Array<double>& on_predictor, const Array<double>& on_regressors,
         double false_alarm, std::uint64_t random_state, int n_jobs) {
        FollowModel model{
            lags,  {},    to_vector(networks), to_vector(intercepts),   to_vector(regimes),
            price, extra, learns_edges,        to_vector(on_predictor), to_vector(on_regressors)};
        for (const Family family : families) {
          const auto j = static_cast<Index>(model.columns.size());
          model.columns.push_back({family, low.at(j), span.at(j)});
        }
        return run_released(n_jobs, py::none(), [&](const Execution& execution) {
          return Follower(series, model, {false_alarm, random_state}, execution);
        });
      },
      "series"_a, py::kw_only(), "lags"_a, "families"_a, "low"_a, "span"_a, "networks"_a,
      "intercepts"_a, "regimes"_a, "price"_a, "extra"_a, "learns_edges"_a, "on_predictor"_a,
      "on_regressors"_a, "false_alarm"_a, "random_state"_a, "n_jobs"_a);
}

}  // namespace eigennet::python
