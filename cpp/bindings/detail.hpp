// Binds the kernels that only the Python package uses.
#pragma once

#include "binding.hpp"
#include "eigennet/detail.hpp"

namespace eigennet::python {

inline void bind_pooling(py::module_& module) {
  module.def(
      "select_pooled",
      [](const Problem& problem, const Array<double>& gram, const Array<double>& pulls,
         const Array<double>& squares, double rows, const Compressed& components,
         double false_edge_rate, double dependence, int n_jobs) {
        const detail::PooledMoments moments{to_vector(gram), to_vector(pulls), to_vector(squares),
                                            rows};
        const Networks start = to_networks(problem.shape, components);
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

inline void bind_scores(py::module_& module) {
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

}  // namespace eigennet::python
