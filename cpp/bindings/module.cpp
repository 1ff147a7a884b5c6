// eigennet._core._core: the C++ interface, one to one. Matrices come back flat, in row order.
// The subjects are headers because each translation unit would compile pybind11 anew.
#include "breaks.hpp"
#include "changes.hpp"
#include "families.hpp"
#include "follow.hpp"
#include "joint.hpp"
#include "local.hpp"
#include "principal.hpp"
#include "problem.hpp"
#include "study.hpp"

PYBIND11_MODULE(_core, module) {
  eigennet::python::bind_families(module);
  eigennet::python::bind_problem(module);
  eigennet::python::bind_local(module);
  eigennet::python::bind_principal(module);
  eigennet::python::bind_joint(module);
  eigennet::python::bind_breaks(module);
  eigennet::python::bind_changes(module);
  eigennet::python::bind_study(module);
  eigennet::python::bind_follow(module);
  module.def("instruction_set", &eigennet::instruction_set);
  module.def("has_openmp", &eigennet::has_openmp);
  module.def("default_threads", &eigennet::default_threads);
}
