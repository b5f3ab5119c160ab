#include "snell/tools/variance/chains/chain.hpp"

namespace snell::variance {

Chain::Chain(std::vector<size_t> offsets, std::vector<State> targets, Vector probabilities, Vector costs)
    : offsets_(std::move(offsets)),
      targets_(std::move(targets)),
      probabilities_(std::move(probabilities)),
      costs_(std::move(costs)),
      slots_(targets_.size()) {
  std::vector<size_t> light, heavy;
  for (size_t state = 0; state < size(); ++state) {
    const size_t first = offsets_[state], last = offsets_[state + 1];
    light.clear();
    heavy.clear();
    for (size_t e = first; e < last; ++e) {
      slots_[e] = {probabilities_[e] * static_cast<double>(last - first), {targets_[e], targets_[e]}};
      (slots_[e].share < 1 ? light : heavy).push_back(e);
    }
    while (!light.empty() && !heavy.empty()) {
      Slot &taker = slots_[light.back()], &giver = slots_[heavy.back()];
      light.pop_back();
      taker.targets[1] = giver.targets[0];
      giver.share -= 1 - taker.share;
      if (giver.share < 1) {
        light.push_back(heavy.back());
        heavy.pop_back();
      }
    }
  }
}

void ChainWalk::refill() {
  execution_.check();
  alignas(64) std::uint64_t counters[kCounters];
  for (std::uint64_t& counter : counters) counter = counter_++;
  stream_.uniforms(counters, kCounters, 0, 2, {uniforms_, kCounters});
  used_ = 0;
}

}  // namespace snell::variance
