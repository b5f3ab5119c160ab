// Merton's normal jumps: given their number, the step is Gaussian.
#include <cmath>

#include "snell/models/equities/jump_diffusion.hpp"

namespace snell {
namespace {

// Each component costs a pass over the spline, so the stand-in stops counting where more jumps are this rare.
constexpr double kUncountedChance = 1e-8;

}  // namespace

JumpLaw merton_jumps(double expected, double mean, double deviation) {
  const std::vector<double> probabilities = poisson_probabilities(expected);
  JumpLaw law;
  law.has_normal_sizes = true;
  const auto add = [&](double probability, double count) {
    law.components.push_back({probability, count * mean, count * deviation * deviation});
  };
  size_t most = 0;
  double rest = 1;  // The chance of `most` jumps or more.
  while (most + 1 < probabilities.size() && (most == 0 || rest - probabilities[most] >= kUncountedChance)) {
    add(probabilities[most], static_cast<double>(most));
    rest -= probabilities[most++];
  }
  // The last component stands for all the larger counts, and takes their mean. No sample is likely to hold
  // one of them, so what the stand-in misses there would otherwise be a bias.
  double chance = 0, jumps = 0;
  for (size_t k = most; k < probabilities.size(); ++k) {
    chance += probabilities[k];
    jumps += probabilities[k] * static_cast<double>(k);
  }
  const double last = chance > 0 ? jumps / chance : 0;
  if (chance > 0) add(chance, last);
  law.draw = [=](double uniform, double normal, const auto& /*more*/) {
    size_t count = 0;
    for (double below = probabilities[0]; uniform > below && count + 1 < probabilities.size();) {
      below += probabilities[++count];
    }
    const auto total = [&](double number) { return number * mean + std::sqrt(number) * deviation * normal; };
    const auto own = static_cast<double>(count);
    return JumpLaw::Draw{total(own), total(count < most ? own : last)};
  };
  return law;
}

}  // namespace snell
