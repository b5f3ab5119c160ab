#pragma once

#include <stdexcept>

namespace snell {

// Python checks what users pass. This guards the sizes that the core relies on, such as those of a loaded
// file.
inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

inline void require_finite(bool finite) {
  if (!finite) {
    throw std::overflow_error(
        "the simulation produced numbers that are not finite; check the model's parameters and its time "
        "step");
  }
}

}  // namespace snell
