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
  double rest = 1;
  for (size_t k = 0; k < probabilities.size() && rest > 0; ++k) {
    const auto count = static_cast<double>(k);
    const bool last = k + 1 == probabilities.size() || (k > 0 && rest - probabilities[k] < kUncountedChance);
    law.components.push_back({last ? rest : probabilities[k], count * mean, count * deviation * deviation});
    rest -= law.components.back().probability;
  }
  law.draw = [=, most = law.components.size() - 1](double uniform, double normal, const auto& /*more*/) {
    size_t count = 0;
    for (double below = probabilities[0]; uniform > below && count + 1 < probabilities.size();) {
      below += probabilities[++count];
    }
    const auto total = [&](size_t jumps) {
      return static_cast<double>(jumps) * mean + std::sqrt(static_cast<double>(jumps)) * deviation * normal;
    };
    return JumpLaw::Draw{total(count), total(std::min(count, most))};
  };
  return law;
}

}  // namespace snell
