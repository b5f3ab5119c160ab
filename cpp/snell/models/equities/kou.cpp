// Kou's (2002) double-exponential jumps. Exponentials have no memory, so up and down jumps cancel in pairs,
// and the total is a sum of some number of up jumps or of down jumps: a mixture of gamma laws. The stand-in
// cuts that law into bins, and maps each, quantile by quantile, to the normal law with its mean and variance.
#include <array>
#include <cmath>
#include <limits>

#include "snell/models/equities/jump_diffusion.hpp"

namespace snell {
namespace {

// The last bin is the one that a normal fits badly. It starts this many typical jumps out, and further where
// large up jumps make the price very skewed: runs that miss those would understate their error.
constexpr double kLastBin = 5, kFarthestLastBin = 24;
// Bin k ends at kFirstBin * k * (1 + kBinGrowth * k) typical jumps, so bins widen as they become less likely.
constexpr double kFirstBin = 0.6, kBinGrowth = 0.15;

struct JumpSide {
  double sign, rate;
  std::vector<double> sums;  // sums[k] is the probability that the total is k + 1 jumps of this side.
  std::vector<double> ends = {};
  std::vector<double> tails = {};  // The probability of a total beyond each end.
  std::vector<JumpComponent> bins = {};
};

// The law after one more jump of side `own`, added to `next` with weight `chance`.
void add_jump(const JumpSide& own, const JumpSide& other, double none, double chance,
              std::vector<double>& own_next, std::vector<double>& other_next) {
  const double outlasts = other.rate / (own.rate + other.rate);
  double carried = 0;
  for (size_t k = other.sums.size(); k-- > 0;) {
    carried += other.sums[k];
    other_next[k] += chance * carried * (1 - outlasts);
    carried *= outlasts;
  }
  own_next[0] += chance * (none + carried);
  for (size_t k = 1; k < own.sums.size(); ++k) own_next[k] += chance * own.sums[k - 1];
}

// The moments of order 0, 1 and 2 of the total on this side, over the sizes beyond `size`.
std::array<double, 3> beyond(const JumpSide& side, double size) {
  std::array<double, 3> result{};
  if (std::isinf(size)) return result;
  // A sum of k + 1 jumps is beyond the size if a Poisson count is at most k.
  const double x = side.rate * size;
  double term = std::exp(-x), fewer = term;
  for (size_t k = 0; k < side.sums.size(); ++k) {
    const auto shape = static_cast<double>(k + 1);
    result[0] += side.sums[k] * fewer;
    term *= x / shape;
    fewer += term;
    result[1] += side.sums[k] * fewer * shape / side.rate;
    result[2] +=
        side.sums[k] * (fewer + term * x / (shape + 1)) * shape * (shape + 1) / (side.rate * side.rate);
  }
  return result;
}

void add_bins(JumpSide& side, std::vector<JumpComponent>& components) {
  std::array<double, 3> from = beyond(side, 0);
  const double typical = from[0] > 0 ? from[1] / from[0] : 1;
  // Weighted by the price's cube, the density of an up jump falls at this share of its own rate.
  const double decay = side.sign > 0 ? 1 - 3 / side.rate : 1;
  const double last = typical * kLastBin / std::max(decay, kLastBin / kFarthestLastBin);
  while (side.ends.empty() || side.ends.back() < last) {
    const auto index = static_cast<double>(side.ends.size() + 1);
    side.ends.push_back(typical * kFirstBin * index * (1 + kBinGrowth * index));
  }
  side.ends.push_back(std::numeric_limits<double>::infinity());
  side.bins.resize(side.ends.size());
  for (size_t b = 0; b < side.ends.size(); ++b) {
    const std::array<double, 3> to = beyond(side, side.ends[b]);
    side.tails.push_back(to[0]);
    if (const double probability = from[0] - to[0]; probability > 1e-300) {
      const double mean = (from[1] - to[1]) / probability, square = (from[2] - to[2]) / probability;
      side.bins[b] = {probability, side.sign * mean, std::max(square - mean * mean, 0.0)};
      components.push_back(side.bins[b]);
    }
    from = to;
  }
}

// The level that a standard normal exceeds with this chance, by Newton's method on the logarithm of its tail.
double normal_level(double chance) {
  const double tail = std::max(std::min(chance, 1 - chance), 1e-17);
  double z = std::sqrt(-2 * std::log(2 * tail));
  for (int round = 0; round < 4; ++round) {
    const double reached = std::erfc(z / std::sqrt(2.0)) / 2;
    z += std::log(reached / tail) * reached / (0.3989422804014327 * std::exp(-z * z / 2));
  }
  return chance < 0.5 ? z : -z;
}

JumpLaw::Draw with_stand_in(const JumpSide& side, double size) {
  const auto b =
      static_cast<size_t>(std::lower_bound(side.ends.begin(), side.ends.end(), size) - side.ends.begin());
  const JumpComponent& bin = side.bins[b];
  if (bin.probability == 0) return {side.sign * size, 0};
  const double level = normal_level((beyond(side, size)[0] - side.tails[b]) / bin.probability);
  return {side.sign * size, bin.shift + side.sign * std::sqrt(bin.variance) * level, bin};
}

}  // namespace

JumpLaw kou_jumps(double expected, double up_probability, double up_rate, double down_rate) {
  const std::vector<double> counts = poisson_probabilities(expected), zeros(counts.size());
  std::array<JumpSide, 2> given{{{1, up_rate, zeros}, {-1, down_rate, zeros}}}, sides = given;
  for (size_t count = 1; count < counts.size(); ++count) {
    std::array<std::vector<double>, 2> next{zeros, zeros};
    add_jump(given[0], given[1], count == 1 ? 1 : 0, up_probability, next[0], next[1]);
    add_jump(given[1], given[0], count == 1 ? 1 : 0, 1 - up_probability, next[1], next[0]);
    for (size_t s = 0; s < 2; ++s) {
      given[s].sums = next[s];
      for (size_t k = 0; k < zeros.size(); ++k) sides[s].sums[k] += counts[count] * next[s][k];
    }
  }
  JumpLaw law{{{counts[0], 0, 0}}, {}};
  for (JumpSide& side : sides) add_bins(side, law.components);
  law.draw = [sides, none = counts[0]](double uniform, double /*normal*/, const auto& more) -> JumpLaw::Draw {
    double below = none;
    for (const JumpSide& side : sides) {
      for (size_t k = 0; k < side.sums.size(); ++k) {
        below += side.sums[k];
        if (uniform > below) continue;
        double size = 0;
        for (size_t j = 0; j <= k; ++j) size -= std::log(more()) / side.rate;
        return with_stand_in(side, size);
      }
    }
    return {0, 0};
  };
  return law;
}

}  // namespace snell
