#include "snell/simd/mesh.hpp"
#include "snell/simd/vectors.hpp"

namespace snell::simd::SNELL_ISA {
namespace {

constexpr size_t kFanVectors = kFan / kFloats;
static_assert(kFan == kPadding);

// Squared distances order as their bits do, so the lowest bits can say whose distance each is, and one
// integer minimum finds both.
constexpr std::int32_t kTags = kFan * kFan, kNoneFound = 0x7FFFFFFF;
constexpr std::int32_t kChildNumbers[kFan] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15,
                                              16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31};

inline Ints tag(Floats distance, size_t vector) {
  return (xsimd::bitwise_cast<std::int32_t>(distance) & Ints(-kTags)) |
         load(kChildNumbers + vector * kFloats);
}

class TreeSearch {
 public:
  TreeSearch(const TreeView& tree, const float* query) : tree_(tree), query_(query) {}

  unsigned run() {
    visit(0);
    return place_;
  }

 private:
  // The distance to each child's box. Returns the least.
  [[gnu::always_inline]] std::int32_t bound(size_t branch, std::int32_t* bounds) const {
    const float* box = tree_.boxes + branch * tree_.dimensions * 2 * kFan;
    Floats sum[kFanVectors];
    for (auto& entry : sum) entry = 0.F;
    for (size_t c = 0; c < tree_.dimensions; ++c, box += 2 * kFan) {
      const Floats x(query_[c]);
      for (size_t v = 0; v < kFanVectors; ++v) {
        const Floats gap =
            x - xsimd::min(xsimd::max(x, load(box + v * kFloats)), load(box + kFan + v * kFloats));
        sum[v] += gap * gap;
      }
    }
    Ints least(kNoneFound);
    for (size_t v = 0; v < kFanVectors; ++v) {
      store(bounds + v * kFloats, tag(sum[v], v));
      least = xsimd::min(least, tag(sum[v], v));
    }
    return xsimd::reduce_min(least);
  }

  [[gnu::always_inline]] Ints scan(size_t first, size_t child) const {
    const float* points = tree_.leaves + (first + child) * tree_.dimensions * kFan;
    Floats sum[kFanVectors];
    for (auto& entry : sum) entry = 0.F;
    for (size_t c = 0; c < tree_.dimensions; ++c, points += kFan) {
      for (size_t v = 0; v < kFanVectors; ++v) {
        const Floats gap = query_[c] - load(points + v * kFloats);
        sum[v] += gap * gap;
      }
    }
    Ints least(kNoneFound);
    for (size_t v = 0; v < kFanVectors; ++v) least = xsimd::min(least, tag(sum[v], v));
    return least | Ints(static_cast<std::int32_t>(child * kFan));
  }

  // A bit for each child but `seen` whose box comes closer than the limit.
  static std::uint64_t closer(const std::int32_t* bounds, std::int32_t limit, size_t seen) {
    std::uint64_t bits = 0;
    for (size_t i = 0; i < kFan; i += kFloats)
      bits |= (load(bounds + i) < (Ints(limit) & Ints(-kTags))).mask() << i;
    return bits & ~(std::uint64_t{1} << seen);
  }

  void visit(size_t branch) {  // NOLINT(misc-no-recursion): the tree is at most four deep.
    std::int32_t bounds[kFan];
    const size_t first = tree_.branches[branch].first,
                 closest = static_cast<size_t>(bound(branch, bounds)) % kFan;
    if (!tree_.branches[branch].has_leaves) {
      visit(first + closest);
      for (std::uint64_t bits = closer(bounds, best_, closest); bits != 0; bits &= bits - 1) {
        if (bounds[__builtin_ctzll(bits)] < best_) visit(first + __builtin_ctzll(bits));
      }
      return;
    }
    Ints least = xsimd::min(Ints(best_), scan(first, closest));
    for (std::uint64_t bits = closer(bounds, xsimd::reduce_min(least), closest); bits != 0; bits &= bits - 1)
      least = xsimd::min(least, scan(first, __builtin_ctzll(bits)));
    if (const std::int32_t found = xsimd::reduce_min(least); found < best_) {
      best_ = found;
      place_ = static_cast<unsigned>(first * kFan + static_cast<size_t>(found) % kTags);
    }
  }

  const TreeView& tree_;
  const float* query_;
  std::int32_t best_ = kNoneFound;
  unsigned place_ = 0;
};

void nearest(const TreeView& tree, ConstRows queries, size_t n, unsigned* places) {
  float query[kMaxMetric];
  for (size_t i = 0; i < n; ++i) {
    for (size_t c = 0; c < tree.dimensions; ++c) {
      const double x = queries[c][i] < kFarthest ? queries[c][i] : kFarthest;
      query[c] = static_cast<float>(x > -kFarthest ? x : -kFarthest);
    }
    places[i] = TreeSearch(tree, query).run();
  }
}

// Weights are taken relative to the largest so far, so that none overflows and the sum is never 0.
constexpr size_t kBumpsAtOnce = 64;
constexpr float kLeftOut = -1e37F;

// 2^x for x up to 0, by a minimax polynomial, to within 3e-7 of itself. Below 2^-60 it stays there, clear of
// slow subnormal numbers.
inline Floats decay(Floats x) {
  constexpr float rounder = 0x1.8p23F;
  const Floats power = xsimd::max(x, Floats(-60.F));
  const Floats shifted = power + rounder, r = power - (shifted - rounder);
  const Floats series =
      1.F + r * (0.693146978F +
                 r * (0.240222421F + r * (0.0555073374F + r * (0.00967151266F + r * 0.00132647269F))));
  return xsimd::bitwise_cast<float>(xsimd::bitwise_cast<std::int32_t>(series) +
                                    (xsimd::bitwise_cast<std::int32_t>(shifted) << 23));
}

void log_weights(const float* bump, size_t dimensions, float rate, const float* queries, float* out) {
  Floats sum[kFanVectors];
  for (auto& entry : sum) entry = 0.F;
  for (size_t c = 0; c < dimensions; ++c) {
    for (size_t v = 0; v < kFanVectors; ++v) {
      const Floats gap = load(queries + c * kFan + v * kFloats) - bump[c];
      sum[v] += gap * gap;
    }
  }
  for (size_t v = 0; v < kFanVectors; ++v) store(out + v * kFloats, bump[dimensions] - rate * sum[v]);
}

void smooth(const BumpsView& view, float precision, const float* queries, const unsigned* own,
            double* log_mass, double* mean) {
  const size_t width = view.dimensions + 2;
  const auto rate = static_cast<float>(precision * kBitsPerNat / 2);
  alignas(64) float logs[kBumpsAtOnce][kFan], top[kFan], mass[kFan] = {}, moment[kFan] = {};
  for (float& entry : top) entry = kLeftOut;
  for (size_t first = 0; first < view.count; first += kBumpsAtOnce) {
    const size_t count = smaller(kBumpsAtOnce, view.count - first);
    const float* bumps = view.bumps + first * width;
    for (size_t j = 0; j < count; ++j)
      log_weights(bumps + j * width, view.dimensions, rate, queries, logs[j]);
    for (size_t i = 0; i < kFan && own != nullptr; ++i) {
      if (own[i] - first < count) logs[own[i] - first][i] = kLeftOut;
    }
    for (size_t i = 0; i < kFan; i += kFloats) {
      Floats highest = load(top + i), other = highest, sum(0.F), weighted(0.F);
      for (size_t j = 0; 2 * j < count; ++j) {
        highest = xsimd::max(highest, load(logs[j] + i));
        other = xsimd::max(other, load(logs[count - 1 - j] + i));
      }
      highest = xsimd::max(highest, other);
      for (size_t j = 0; j < count; ++j) {
        const Floats weight = decay(load(logs[j] + i) - highest);
        sum += weight;
        weighted += weight * bumps[j * width + width - 1];
      }
      const Floats kept = decay(load(top + i) - highest);
      store(mass + i, load(mass + i) * kept + sum);
      store(moment + i, load(moment + i) * kept + weighted);
      store(top + i, highest);
    }
  }
  for (size_t i = 0; i < kFan; ++i) {
    log_mass[i] = top[i] / kBitsPerNat + __builtin_log(mass[i]);
    mean[i] = static_cast<double>(moment[i]) / mass[i];
  }
}

}  // namespace

const MeshKernels mesh_table = {nearest, smooth};

}  // namespace snell::simd::SNELL_ISA
