// Binds eigennet/problem.hpp.
#pragma once

#include "binding.hpp"
#include "eigennet/problem.hpp"

namespace eigennet::python {

inline void bind_problem(py::module_& module) {
  py::class_<Problem>(module, "Problem")
      .def(py::init([](Index lags, const Array<double>& responses, const Array<double>& regressors,
                       const Array<double>& times, const std::vector<Family>& families,
                       const Array<double>& row_weights, const Array<double>& cell_weights,
                       const Array<std::uint8_t>& mask, bool fit_intercept,
                       const Array<double>& offsets) {
             Problem problem;
             problem.shape = {static_cast<Index>(families.size()), lags};
             problem.responses = to_vector(responses);
             problem.regressors = to_vector(regressors);
             problem.times = to_vector(times);
             problem.families = families;
             problem.row_weights = to_vector(row_weights);
             problem.cell_weights = to_vector(cell_weights);
             problem.mask = to_vector(mask);
             problem.fit_intercept = fit_intercept;
             problem.offsets = to_vector(offsets);
             return problem;
           }),
           py::kw_only(), "lags"_a, "responses"_a, "regressors"_a, "times"_a, "families"_a,
           "row_weights"_a = py::tuple(), "cell_weights"_a = py::tuple(), "mask"_a = py::tuple(),
           "fit_intercept"_a = true, "offsets"_a = py::tuple());
}

}  // namespace eigennet::python
