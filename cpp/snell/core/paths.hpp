// A block of paths at one date.
#pragma once

#include "snell/core/block.hpp"

namespace snell {

struct PathBlock {
  PathBlock(size_t coordinates, size_t capacity) : state(coordinates, capacity), addresses(1, capacity) {}

  // A path's id addresses its random numbers, so it follows the path through compaction.
  std::uint64_t* ids() { return addresses[0]; }
  const std::uint64_t* ids() const { return addresses[0]; }

  // Makes this the n paths with ids from `first` on. The state is left as it is.
  void number(std::uint64_t first, size_t n) {
    size = n;
    for (size_t i = 0; i < n; ++i) ids()[i] = first + i;
  }

  void copy_path(size_t to, const PathBlock& source, size_t from) {
    for (size_t r = 0; r < state.rows(); ++r) state[r][to] = source.state[r][from];
  }

  size_t size = 0;
  Block state;
  BlockOf<std::uint64_t> addresses;
};

inline void fill(double* row, size_t n, double value) { std::fill_n(row, padded(n), value); }
inline void copy(const double* from, size_t n, double* to) { std::copy_n(from, padded(n), to); }

}  // namespace snell
