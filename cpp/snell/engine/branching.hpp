// Many paths from each of a few states.
#pragma once

#include "snell/core/paths.hpp"

namespace snell {

// Neighbouring paths of a block that all start from one state.
struct InnerPaths {
  size_t parent;  // Among the places asked for.
  size_t first;   // The number of the first among that parent's paths.
  size_t at;      // Where they are in the block.
  size_t count;
};

// Starts paths(place) paths from every one of the places, a blockful at a time, and calls take(runs) on each
// blockful. Path k from a place gets the id that id(place, k) gives.
template <class Count, class Id, class Take>
void branch_out(const PathBlock& from, std::span<const unsigned> places, Count paths, PathBlock& block,
                size_t capacity, Id id, Take take) {
  std::vector<InnerPaths> runs;
  size_t size = 0;
  const auto flush = [&] {
    block.size = size;
    take(std::span<const InnerPaths>(runs));
    runs.clear();
    size = 0;
  };
  for (size_t parent = 0; parent < places.size(); ++parent) {
    const unsigned place = places[parent];
    for (size_t first = 0, each = paths(place); first < each;) {
      const size_t count = std::min(each - first, capacity - size);
      for (size_t r = 0; r < block.state.rows(); ++r)
        std::fill_n(block.state[r] + size, count, from.state[r][place]);
      for (size_t k = 0; k < count; ++k) block.ids()[size + k] = id(place, first + k);
      runs.push_back({parent, first, size, count});
      first += count;
      size += count;
      if (size == capacity) flush();
    }
  }
  if (size > 0) flush();
}

}  // namespace snell
