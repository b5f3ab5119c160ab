// Reading Python's named tuples and dataclasses.
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

#include "bindings/common.hpp"

namespace snell::bindings {

template <class T>
T field(py::handle record, const char* name) {
  return record.attr(name).cast<T>();
}

inline std::vector<double> floats(py::handle array) { return to_vector(array.cast<Array>()); }

inline std::vector<double> numbers(py::handle record, const char* name) { return floats(record.attr(name)); }

template <class T>
std::vector<T> whole_numbers(py::handle array) {
  const auto values = array.cast<Array>();
  return {values.data(), values.data() + values.size()};
}

// Each entry of a sequence, through read(entry).
template <class Read>
auto entries(py::handle record, const char* name, Read read) {
  std::vector<decltype(read(record))> result;
  for (const py::handle entry : record.attr(name)) result.push_back(read(entry));
  return result;
}

// The value of an enumeration that a text field names. An unknown name is an error, never a default.
template <class Enum>
Enum named(py::handle record, const char* name,
           std::initializer_list<std::pair<std::string_view, Enum>> names) {
  const auto text = field<std::string>(record, name);
  for (const auto& [own, value] : names) {
    if (own == text) return value;
  }
  throw std::invalid_argument(std::string("unknown ") + name + ": " + text);
}

}  // namespace snell::bindings
