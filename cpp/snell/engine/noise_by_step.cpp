#include "snell/core/require.hpp"
#include "snell/engine/bounds.hpp"
#include "snell/engine/walker.hpp"

namespace snell {
namespace {

class NoiseSampler {
 public:
  NoiseSampler(const Strategy& strategy, const Stream& stream, Execution& execution)
      : walker_(strategy, execution), stream_(stream), rows_(kRows, strategy.problem->block_size()) {}

  void operator()(std::uint64_t first, size_t n, Moments* columns, std::uint64_t* counts) {
    walker_.start(first, n);
    walker_.wait(0);
    for (size_t step = 0; walker_.paths().size > 0; ++step) {
      const size_t live = walker_.paths().size;
      estimate(step, rows_[kBefore]);
      walker_.advance(step, stream_);
      walker_.observe(step + 1);
      estimate(step + 1, rows_[kAfter]);
      for (const unsigned place : walker_.stopping())
        rows_[kAfter][place] = walker_.reward()[place] - walker_.martingale()[place];
      for (size_t i = 0; i < live; ++i) rows_[kAfter][i] -= rows_[kBefore][i];
      columns[step].add(rows_[kAfter], live);
      counts[1 + step] += padded(live);
      walker_.drop(walker_.stopping());
    }
    counts[0] += walker_.take_effort();
  }

 private:
  enum Row : size_t { kBefore, kAfter, kMean, kSpare, kRows };

  // For the paths that wait at this date.
  void estimate(size_t date, double* out) {
    if (date == walker_.problem().last()) return;
    const Market& market = walker_.problem().market();
    walker_.describe_step(date, out, rows_[kMean], rows_[kSpare]);
    market.step_discounts(date, walker_.paths(), rows_[kSpare]);
    for (size_t i = 0; i < walker_.paths().size; ++i) rows_[kMean][i] *= rows_[kSpare][i];
    market.add_discounted(date, walker_.paths(), rows_[kMean], out);
  }

  Walker walker_;
  Stream stream_;
  Block rows_;
};

}  // namespace

Tally noise_by_step(const Strategy& strategy, const Stream& stream, const Range& range,
                    Execution& execution) {
  const Problem& problem = *strategy.problem;
  require(strategy.martingale != nullptr && problem.last() > 0, "there is no martingale to measure");
  return tally(range, problem.block_size(), problem.last(), 1 + problem.last(), execution,
               [&]() -> Sampler { return NoiseSampler(strategy, stream, execution); });
}

}  // namespace snell
