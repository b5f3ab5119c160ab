// What the binding files share: arrays in and out, and running the core without the GIL.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <span>
#include <vector>

#include "bindings/interpreter.hpp"
#include "snell/core/execution.hpp"

namespace snell::bindings {

using namespace pybind11::literals;

// Arrays that come over a network or out of a packed record may be misaligned, and are then copied.
inline constexpr int kAligned = py::detail::npy_api::NPY_ARRAY_ALIGNED_;
using Array = py::array_t<double, py::array::c_style + py::array::forcecast + kAligned>;

inline std::span<const double> view(const Array& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

inline std::vector<double> to_vector(const Array& array) {
  return {array.data(), array.data() + array.size()};
}

// NumPy's own copy would give up the GIL, out of reach of the guards in interpreter.hpp.
inline Array filled(Array array, std::span<const double> values) {
  std::copy_n(values.data(), array.size(), array.mutable_data());
  return array;
}

inline Array to_array(std::span<const double> values) {
  return filled(Array(static_cast<py::ssize_t>(values.size())), values);
}

inline Array to_array(std::span<const double> values, std::size_t rows, std::size_t columns) {
  return filled(Array({rows, columns}), values);
}

// Runs work(execution) with the GIL released. Ctrl-C cancels it. Callbacks take the GIL for themselves.
template <class Work>
auto released(int threads, Work work) {
  Execution execution(threads, [] {
    const Gil gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
  const NoGil no_gil;
  return work(execution);
}

}  // namespace snell::bindings
