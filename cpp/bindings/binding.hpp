// What the parts of the Python module share: arrays in and out, and running without the GIL.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstdint>
#include <memory>
#include <tuple>
#include <utility>
#include <vector>

#include "eigennet/execution.hpp"
#include "eigennet/problem.hpp"

namespace eigennet::python {

namespace py = pybind11;
using namespace py::literals;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

/// Hands the storage to NumPy without a copy.
template <class T>
py::array to_array(std::vector<T>& values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule keeper(owned.get(), [](void* held) {
    std::default_delete<std::vector<T>>()(static_cast<std::vector<T>*>(held));
  });
  const auto* kept = owned.release();
  return py::array_t<T>(static_cast<py::ssize_t>(kept->size()), kept->data(), keeper);
}

/// (values, positions, starts), as scipy's compressed rows take them.
using Compressed = std::tuple<Array<double>, Array<std::int32_t>, Array<std::int64_t>>;

inline Networks to_networks(Shape shape, const Compressed& compressed) {
  const auto& [values, positions, starts] = compressed;
  return {shape, to_vector(starts), to_vector(positions), to_vector(values)};
}

inline py::tuple to_tuple(Networks& networks) {
  return py::make_tuple(to_array(networks.values), to_array(networks.positions),
                        to_array(networks.starts));
}

/// Runs fit(execution) without the GIL, taking it back only to report and to see Ctrl-C.
template <class Fit>
auto run_released(int n_jobs, const py::object& progress, const Fit& fit) {
  Execution execution;
  execution.n_jobs = n_jobs;
  execution.progress = [&](Index done, Index total) {
    const py::gil_scoped_acquire held;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    if (!progress.is_none()) progress(done, total);
    return true;
  };
  const py::gil_scoped_release released;
  return fit(execution);
}

}  // namespace eigennet::python
