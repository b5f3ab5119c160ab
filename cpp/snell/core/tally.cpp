#include "snell/core/tally.hpp"

#include "snell/core/block.hpp"

namespace snell {

Tally tally(const Range& range, size_t block, size_t columns, size_t counts, Execution& execution,
            const std::function<Sampler()>& make_sampler) {
  const size_t chunks = pieces(range.count, range.chunk);
  Tally result{columns, std::vector<Moments>(chunks * columns), std::vector<std::uint64_t>(counts)};
  std::vector<Sampler> samplers(execution.threads());
  std::vector<AlignedVector<std::uint64_t>> counted(execution.threads());
  execution.for_each(chunks, [&](size_t chunk, size_t worker) {
    if (!samplers[worker]) {
      samplers[worker] = make_sampler();
      counted[worker].resize(counts);
    }
    std::vector<Moments> moments(columns);
    const std::uint64_t end = std::min<std::uint64_t>((chunk + 1) * range.chunk, range.count);
    for (std::uint64_t at = chunk * range.chunk; at < end; at += block) {
      samplers[worker](range.first + at, std::min<std::uint64_t>(block, end - at), moments.data(),
                       counted[worker].data());
    }
    std::copy(moments.begin(), moments.end(), result.moments.data() + chunk * columns);
  });
  for (const auto& part : counted) {
    for (size_t k = 0; k < part.size(); ++k) result.counts[k] += part[k];
  }
  return result;
}

}  // namespace snell
