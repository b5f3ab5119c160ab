// Statistics over a range of paths, in memory that does not grow with the paths in a chunk.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "snell/core/execution.hpp"
#include "snell/core/moments.hpp"

namespace snell {

// `count` paths with ids from `first` on, cut into chunks. A chunk is one task and has its own moments, so
// merging the chunks in order gives the same bits wherever each was run.
struct Range {
  std::uint64_t first;
  std::uint64_t count;
  std::size_t chunk;
};

struct Tally {
  std::size_t columns;
  std::vector<Moments> moments;       // By chunk, then column.
  std::vector<std::uint64_t> counts;  // Summed over the chunks.
};

// Simulates n paths with ids from `first` on, and adds what it sees to the columns and the counts.
using Sampler =
    std::function<void(std::uint64_t first, std::size_t n, Moments* columns, std::uint64_t* counts)>;

// Each worker makes its own sampler, and gives it at most `block` paths at a time.
Tally tally(const Range& range, std::size_t block, std::size_t columns, std::size_t counts,
            Execution& execution, const std::function<Sampler()>& make_sampler);

}  // namespace snell
