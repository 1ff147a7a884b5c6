// How values cross between Python and C++.
//
// A vector of numbers is a flat NumPy array, in row order. A struct is a dict of its fields, in
// which a field that is absent or None keeps its default. Results are moved, and never copied.
#pragma once

#include <pybind11/functional.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

namespace pybind11::detail {

/// Whether a vector of these is an array. A struct that says so needs a NumPy dtype.
template <class Item>
inline constexpr bool is_array_item = std::is_arithmetic_v<Item> || std::is_enum_v<Item>;

template <class Item>
struct numpy_caster {
  PYBIND11_TYPE_CASTER(std::vector<Item>, const_name("numpy.ndarray"));

  bool load(handle source, bool /*convert*/) {
    const auto given = array_t<Item, array::c_style | array::forcecast>::ensure(source);
    if (given) value.assign(given.data(), given.data() + given.size());
    return static_cast<bool>(given);
  }

  static handle cast(std::vector<Item> values, return_value_policy /*policy*/, handle /*parent*/) {
    auto owned = std::make_unique<std::vector<Item>>(std::move(values));
    const capsule keeper(owned.get(), [](void* held) {
      std::default_delete<std::vector<Item>>()(static_cast<std::vector<Item>*>(held));
    });
    const auto* kept = owned.release();
    return array_t<Item>(static_cast<ssize_t>(kept->size()), kept->data(), keeper).release();
  }
};

template <class Item>
struct type_caster<std::vector<Item>> : std::conditional_t<is_array_item<Item>, numpy_caster<Item>,
                                                           list_caster<std::vector<Item>, Item>> {};

/// `Fields` derives from `Struct`, and has the `names` of its fields and a `tie` of them.
template <class Struct, class Fields>
struct dict_caster {
  PYBIND11_TYPE_CASTER(Struct, const_name("dict"));

  template <class Visit>
  static void each_field(Fields& fields, const Visit& visit) {
    const list names = str(Fields::names).attr("split")(", ");
    std::size_t place = 0;
    std::apply([&](auto&... field) { (visit(object(names[place++]), field), ...); }, fields.tie());
  }

  bool load(handle source, bool /*convert*/) {
    if (!isinstance<dict>(source)) return false;
    const dict unread = source.attr("copy")();
    Fields fields{};
    each_field(fields, [&](const object& name, auto& field) {
      const object given = unread.attr("pop")(name, none());
      if (!given.is_none()) field = given.cast<std::decay_t<decltype(field)>>();
    });
    if (!unread.empty()) throw value_error(str("unknown fields {}").format(list(unread)));
    value = std::move(static_cast<Struct&>(fields));
    return true;
  }

  static handle cast(Struct given, return_value_policy /*policy*/, handle /*parent*/) {
    Fields fields{std::move(given)};
    dict out;
    each_field(fields, [&](const object& name, auto& field) {
      out[name] = pybind11::cast(std::move(field));
    });
    return out.release();
  }
};

template <class Struct>
struct fields_of;

}  // namespace pybind11::detail

/// Makes a struct cross as a dict of the fields that are listed.
// NOLINTBEGIN(bugprone-macro-parentheses): a type cannot be put in parentheses.
#define EIGENNET_AS_DICT(Struct, ...)                                       \
  template <>                                                               \
  struct pybind11::detail::fields_of<eigennet::Struct> : eigennet::Struct { \
    static constexpr const char* names = #__VA_ARGS__;                      \
    auto tie() { return std::tie(__VA_ARGS__); }                            \
  };                                                                        \
  template <>                                                               \
  struct pybind11::detail::type_caster<eigennet::Struct>                    \
      : dict_caster<eigennet::Struct, fields_of<eigennet::Struct>> {}
// NOLINTEND(bugprone-macro-parentheses)
