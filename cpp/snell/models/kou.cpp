// Kou's (2002) double-exponential jumps. Exponentials have no memory, so up and down jumps cancel in pairs,
// and the total is a sum of some number of up jumps or of down jumps: a mixture of gamma laws. The stand-in
// rounds it to the mean of a bin, whose probability that mixture gives exactly.
#include <array>
#include <cmath>
#include <limits>

#include "snell/models/jump_diffusion.hpp"

namespace snell {
namespace {

constexpr size_t kBins = 12;

struct JumpSide {
  double sign, rate;
  std::vector<double> sums;  // sums[k] is the probability that the total is k + 1 jumps of this side.
  std::array<double, kBins> ends{}, centres{};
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

// The probability of a total beyond `size` on this side, and the part of the mean size that lies there.
std::array<double, 2> beyond(const JumpSide& side, double size) {
  if (std::isinf(size)) return {0, 0};
  std::array<double, 2> result{};
  const double x = side.rate * size;
  double log_term = -x, fewer = std::exp(-x);
  for (size_t k = 0; k < side.sums.size(); ++k) {
    const auto shape = static_cast<double>(k + 1);
    result[0] += side.sums[k] * fewer;
    log_term += std::log(x / shape);
    fewer += std::exp(log_term);
    result[1] += side.sums[k] * fewer * shape / side.rate;
  }
  return result;
}

void add_bins(JumpSide& side, std::vector<JumpComponent>& components) {
  std::array<double, 2> from = beyond(side, 0);
  const double typical = from[0] > 0 ? from[1] / from[0] : 1;
  for (size_t b = 0; b < kBins; ++b) {
    const auto index = static_cast<double>(b + 1);
    side.ends[b] =
        b + 1 < kBins ? typical * 0.35 * index * (1 + 0.15 * index) : std::numeric_limits<double>::infinity();
    const std::array<double, 2> to = beyond(side, side.ends[b]);
    const double probability = from[0] - to[0];
    if (probability > 1e-300) {
      side.centres[b] = side.sign * (from[1] - to[1]) / probability;
      components.push_back({probability, side.centres[b], 0});
    }
    from = to;
  }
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
        const auto bin = std::lower_bound(side.ends.begin(), side.ends.end(), size) - side.ends.begin();
        return {side.sign * size, side.centres[bin]};
      }
    }
    return {0, 0};
  };
  return law;
}

}  // namespace snell
