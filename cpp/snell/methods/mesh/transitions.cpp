#include "snell/methods/mesh/transitions.hpp"

#include <bit>
#include <numeric>

#include "snell/core/moments.hpp"
#include "snell/engine/branching.hpp"

namespace snell {
namespace {

// The pool is balanced on at most this many of the state's first rows.
constexpr size_t kMostBalanced = 16;
// The most transitions in a pool, whose ends are held in memory; and the most sets, whose ids a mesh keeps.
constexpr size_t kLargestPool = size_t{1} << 18, kMostSets = 32;

// The pool's size in sets. It costs at most an eighth of the transitions from all nodes.
size_t surplus(const MeshPlan& plan) {
  return plan.plain
             ? 1
             : std::bit_floor(std::max<size_t>(std::min(plan.nodes / 8, kLargestPool / plan.transitions), 1));
}

// Deals each pair to the two halves in the way that brings their sums closer. The other `coin` would swap the
// halves.
void halve(std::span<unsigned> members, const Block& standardised, bool coin) {
  std::vector<double> imbalance(2 * standardised.rows()), change(imbalance.size());
  std::vector<unsigned> others;
  for (size_t pair = 0; pair < members.size() / 2; ++pair) {
    const unsigned a = members[2 * pair], b = members[2 * pair + 1];
    for (size_t r = 0; r < standardised.rows(); ++r) {
      const double* x = standardised[r];
      change[2 * r] = x[a] - x[b];
      change[2 * r + 1] = (x[a] * x[a] - x[b] * x[b]) / 4;
    }
    const double overlap = std::inner_product(change.begin(), change.end(), imbalance.begin(), 0.0);
    const bool first = overlap == 0 ? coin : overlap < 0;
    for (size_t k = 0; k < change.size(); ++k) imbalance[k] += first ? change[k] : -change[k];
    members[pair] = first ? a : b;
    others.push_back(first ? b : a);
  }
  std::ranges::copy(others, members.last(others.size()).begin());
}

}  // namespace

size_t most_sets(const MeshPlan& plan) { return std::min(surplus(plan), kMostSets); }

void choose_transitions(const MeshPlan& plan, size_t step, const PathBlock& nodes, const Stream& stream,
                        MeshWorker& worker, double* ids) {
  const size_t pool = plan.transitions * surplus(plan);
  if (pool == plan.transitions) {
    std::iota(ids, ids + plan.transitions, 0.0);
    return;
  }
  const unsigned origin[] = {0};
  Block ends(std::min(plan.problem->shape().state, kMostBalanced), pool);
  branch_out(
      nodes, origin, [&](unsigned) { return pool; }, worker.paths(), plan.problem->block_size(),
      [](unsigned, size_t k) { return k; },
      [&](std::span<const InnerPaths> runs) {
        worker.advance(step, stream);
        for (size_t r = 0; r < ends.rows(); ++r)
          std::copy_n(worker.paths().state[r], runs[0].count, ends[r] + runs[0].first);
      });
  for (size_t r = 0; r < ends.rows(); ++r) {
    Moments moments;
    moments.add(ends[r], pool);
    const double scale = moments.variance() > 0 ? 1 / std::sqrt(moments.variance()) : 0;
    for (size_t k = 0; k < pool; ++k) ends[r][k] = (ends[r][k] - moments.mean) * scale;
  }
  std::vector<unsigned> members(pool);
  std::iota(members.begin(), members.end(), 0U);
  for (size_t size = pool; size > plan.transitions; size /= 2) {
    const bool coin = stream.branch(1).uniform(size, step) < 0.5;
    for (size_t first = 0; first < members.size(); first += size) halve({&members[first], size}, ends, coin);
    members.resize(std::max(size / 2, plan.transitions * plan.sets));
  }
  std::ranges::copy(members, ids);
}

}  // namespace snell
