// Ranges of paths in, and tallies out.
#pragma once

#include "bindings/fields.hpp"
#include "snell/core/require.hpp"
#include "snell/core/stream.hpp"
#include "snell/core/tally.hpp"

namespace snell::bindings {

// Runs sample(stream, range, execution) for a `Draw` of python/snell/_statistics/sampling.py. Returns the
// count, mean and sum of squared deviations by chunk and column, and the counts.
template <class Sample>
py::tuple run_tally(const py::object& draw, const char* purpose, Sample sample) {
  const Stream stream =
      Stream(field<std::uint64_t>(draw, "seed"), purpose).branch(field<std::uint64_t>(draw, "branch"));
  const Range range{field<std::uint64_t>(draw, "first"), field<std::uint64_t>(draw, "paths"),
                    field<std::size_t>(draw, "chunk")};
  require(range.chunk > 0, "a chunk needs paths");
  const Tally tally = released(field<int>(draw, "threads"),
                               [&](Execution& execution) { return sample(stream, range, execution); });
  Array moments({tally.moments.size() / tally.columns, tally.columns, std::size_t{3}});
  double* out = moments.mutable_data();
  for (const Moments& part : tally.moments) {
    for (const double value : {part.count, part.mean, part.squares}) *out++ = value;
  }
  return py::make_tuple(moments, to_array(std::vector<double>(tally.counts.begin(), tally.counts.end())));
}

}  // namespace snell::bindings
