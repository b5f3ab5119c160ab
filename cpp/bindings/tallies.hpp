// Ranges of paths in, and tallies out.
#pragma once

#include "bindings/common.hpp"
#include "snell/core/require.hpp"
#include "snell/core/stream.hpp"
#include "snell/core/tally.hpp"

namespace snell::bindings {

// Runs sample(stream, range, execution) for a `Draw` of python/snell/_statistics/sampling.py. Returns the
// count, mean and sum of squared deviations by chunk and column, and the counts.
template <class Sample>
py::tuple run_tally(const py::object& draw, const char* purpose, Sample sample) {
  const Stream stream = Stream(draw.attr("seed").cast<std::uint64_t>(), purpose)
                            .branch(draw.attr("branch").cast<std::uint64_t>());
  const Range range{draw.attr("first").cast<std::uint64_t>(), draw.attr("paths").cast<std::uint64_t>(),
                    draw.attr("chunk").cast<std::size_t>()};
  require(range.chunk > 0, "a chunk needs paths");
  const Tally tally = released(draw.attr("threads").cast<int>(),
                               [&](Execution& execution) { return sample(stream, range, execution); });
  Array moments({tally.moments.size() / tally.columns, tally.columns, std::size_t{3}});
  double* out = moments.mutable_data();
  for (const Moments& part : tally.moments) {
    for (const double value : {part.count, part.mean, part.squares}) *out++ = value;
  }
  return py::make_tuple(moments, to_array(std::vector<double>(tally.counts.begin(), tally.counts.end())));
}

}  // namespace snell::bindings
