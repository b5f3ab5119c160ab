// Python functions of a block. Arrays cross with a row per coordinate, and the Python side checks what users
// return.
#pragma once

#include "bindings/common.hpp"
#include "snell/contracts/problem.hpp"
#include "snell/core/require.hpp"

namespace snell::bindings {

// May be copied and destroyed without the GIL.
inline std::shared_ptr<py::object> share(const py::object& object) {
  return {new py::object(object), [](py::object* held) {
            const Gil gil;
            delete held;
          }};
}

inline Array from_rows(ConstRows rows, size_t count, size_t n) {
  Array array({count, n});
  for (size_t r = 0; r < count; ++r) std::copy_n(rows[r], n, array.mutable_data() + r * n);
  return array;
}

// The tools' callbacks see a row for each path instead.
inline Array by_path(ConstRows rows, size_t count, size_t n) {
  Array array({n, count});
  double* out = array.mutable_data();
  for (size_t i = 0; i < n; ++i) {
    for (size_t r = 0; r < count; ++r) *out++ = rows[r][i];
  }
  return array;
}

inline void to_rows(const py::object& returned, size_t count, size_t n, Rows out) {
  const auto array = returned.cast<Array>();
  require(static_cast<size_t>(array.size()) == count * n, "a callback returned the wrong size");
  for (size_t r = 0; r < count; ++r)
    std::fill(std::copy_n(array.data() + r * n, n, out[r]), out[r] + padded(n), 0);
}

// Empty for None.
inline BlockFunction block_function(const py::object& function, size_t inputs, size_t outputs) {
  if (function.is_none()) return {};
  return [=, function = share(function)](double time, ConstRows x, size_t n, Rows out) {
    const Gil gil;
    to_rows(call(*function, time, from_rows(x, inputs, n)), outputs, n, out);
  };
}

}  // namespace snell::bindings
