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

}  // namespace eigennet::python
