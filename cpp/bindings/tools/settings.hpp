// The variance tools' settings arrive as Python objects, and are read by attribute.
#pragma once

#include "bindings/common.hpp"

namespace snell::bindings::variance_tools {

inline std::vector<double> floats(const py::object& array) { return to_vector(array.cast<Array>()); }

template <class T>
std::vector<T> whole_numbers(const py::object& array) {
  const auto values = array.cast<Array>();
  return {values.data(), values.data() + values.size()};
}

inline size_t count(py::handle owner, const char* name) { return owner.attr(name).cast<size_t>(); }
inline double real(py::handle owner, const char* name) { return owner.attr(name).cast<double>(); }

}  // namespace snell::bindings::variance_tools
