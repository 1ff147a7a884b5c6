// Binds the families, so that Python has no definition of its own.
#pragma once

#include <optional>
#include <stdexcept>

#include "binding.hpp"
#include "eigennet/detail.hpp"

namespace eigennet::python {

inline py::array evaluate_table(detail::Quantity quantity, const std::vector<Family>& families,
                                const Array<double>& values,
                                const std::optional<Array<double>>& responses) {
  const auto nodes = static_cast<Index>(families.size());
  if (values.ndim() != 2 || values.shape(1) != nodes ||
      (responses && responses->size() != values.size())) {
    throw std::invalid_argument("values and responses must have a column for each family");
  }
  Array<double> out({values.shape(0), values.shape(1)});
  detail::evaluate(
      {families, values.shape(0), values.data(), responses ? responses->data() : nullptr}, quantity,
      out.mutable_data());
  return out;
}

inline void bind_families(py::module_& module) {
  using detail::FamilyTraits;
  py::enum_<Family> family(module, "Family");
  std::uint8_t value = 0;
  for (const FamilyTraits& traits : detail::families()) family.value(traits.name, Family{value++});
  py::class_<FamilyTraits>(module, "FamilyTraits")
      .def_readonly("name", &FamilyTraits::name)
      .def_readonly("lowest", &FamilyTraits::lowest)
      .def_readonly("highest", &FamilyTraits::highest)
      .def_readonly("least_dispersion", &FamilyTraits::least_dispersion)
      .def_readonly("most_dispersion", &FamilyTraits::most_dispersion)
      .def_readonly("information", &FamilyTraits::information);
  module.def("family_traits", &detail::families);
  py::enum_<detail::Quantity>(module, "Quantity")
      .value("mean", detail::Quantity::mean)
      .value("half_deviance", detail::Quantity::half_deviance)
      .value("variance", detail::Quantity::variance)
      .value("link", detail::Quantity::link);
  module.def("evaluate", &evaluate_table, "quantity"_a, "families"_a, "values"_a,
             "responses"_a = py::none());
}

}  // namespace eigennet::python
