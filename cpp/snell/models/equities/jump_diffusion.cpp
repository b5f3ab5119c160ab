#include "snell/models/equities/jump_diffusion.hpp"

#include <cmath>
#include <numeric>

#include "snell/models/jump_miss.hpp"

namespace snell {
namespace {

// A count of jumps that is less likely than this cannot be drawn from a uniform of 52 bits.
constexpr double kNegligibleChance = 1e-18;
// However rare jumps are, the value after one matters, so training paths start after this many on average.
// About half of them then have one.
constexpr double kDispersalJumps = 0.7;
// The stream's branch for jumps. Inner paths that leave date k take branch k + 1.
constexpr std::uint64_t kJumpBranch = 0;

// Maps a uniform into the top part, of this chance, where a step jumps. One in four goes on into the top
// chance^2 / 2, where a short step jumps twice: that is too rare for a standard error to show what a fit does
// there.
double among_jumps(double uniform, double chance) {
  constexpr double twice = 0.25;
  return 1 - chance * (uniform < twice ? uniform / twice * chance / 2 : (uniform - twice) / (1 - twice));
}

// A step has no jump if its uniform is at most `none`. At b times the rate that chance is none^b, so the
// uniforms above none^b are mapped onto those above `none`. The law of a jump's size stays as it is.
void boost_jumps(const JumpBoost& boost, double none, size_t n, double* uniforms) {
  if (boost.factor == 1 || none == 1) return;
  const double calm = std::pow(none, boost.factor), likelier = (1 - calm) / (1 - none);
  for (size_t i = 0; i < n; ++i) {
    if (boost.flags[i] != 0) uniforms[i] = uniforms[i] > calm ? 1 - (1 - uniforms[i]) / likelier : 0;
    if (boost.ratios != nullptr) boost.ratios[i] *= uniforms[i] > none ? likelier : calm / none;
  }
}

// The normal z behind a jump's size. With s = `stretch`,
//   likelihood ratio = exp(z^2 (1 - 1/s^2) / 2) / s.
double boost_size(const JumpBoost& boost, size_t place, double normal) {
  const double s = boost.stretch, z = boost.flags[place] != 0 ? s * normal : normal;
  if (boost.ratios != nullptr) boost.ratios[place] *= std::exp(z * z * (1 - 1 / (s * s)) / 2) / s;
  return z;
}

}  // namespace

std::vector<double> poisson_probabilities(double mean) {
  std::vector<double> probabilities{std::exp(-mean)};
  while (static_cast<double>(probabilities.size()) <= mean || probabilities.back() > kNegligibleChance) {
    probabilities.push_back(probabilities.back() * mean / static_cast<double>(probabilities.size()));
  }
  return probabilities;
}

JumpDiffusion::JumpDiffusion(LognormalSteps steps, const std::vector<double>& expected,
                             const std::function<JumpLaw(double)>& law)
    : BlackScholes(std::move(steps), Correlation::lone_asset(), kJumpWorkRows),
      expected_(std::accumulate(expected.begin(), expected.end(), 0.0)),
      dispersal_(law(expected_ > 0 ? kDispersalJumps : 0)) {
  for (const double mean : expected) laws_.push_back(law(mean));
}

void JumpDiffusion::jump(const JumpLaw& law, size_t step, PathBlock& paths, const Stream& stream,
                         Rows work) const {
  const Stream jumps = stream.branch(kJumpBranch);
  jumps.uniforms(paths.ids(), paths.size, step, 1, work.from(1));
  jumps.normals(paths.ids(), paths.size, step, 1, work.from(2));
  const double none = law.components[0].probability;
  if (stream.boost() != nullptr) boost_jumps(*stream.boost(), none, paths.size, work[1]);
  for (size_t i = 0; i < paths.size; ++i) {
    double normal = work[2][i] * stream.stretch(i);
    const double uniform = stream.must_jump(i) ? among_jumps(work[1][i], 1 - none) : work[1][i];
    for (size_t row = kJumpRow; row < kJumpWorkRows; ++row) work[row][i] = 0;
    if (law.components.size() == 1 || uniform <= none) continue;
    if (law.has_normal_sizes && stream.boost() != nullptr) normal = boost_size(*stream.boost(), i, normal);
    size_t used = 1;
    const JumpLaw::Draw draw =
        law.draw(uniform, normal, [&] { return jumps.uniform(paths.ids()[i], step, used++); });
    paths.state[0][i] += draw.jump;
    work[0][i] += draw.stand_in;
    work[kJumpRow][i] = draw.jump;
    if (draw.matched.variance == 0) continue;
    const double reach = std::sqrt(3 * draw.matched.variance);
    work[kToUpperProbe][i] = draw.matched.shift + reach - draw.stand_in;
    work[kToLowerProbe][i] = -2 * reach;
    work[kMissOverSpan][i] = (draw.jump - draw.stand_in) / (2 * reach);
  }
}

void JumpDiffusion::advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const {
  BlackScholes::advance(step, paths, stream, work);
  jump(laws_[step], step, paths, stream, work);
}

StepLaw JumpDiffusion::law(size_t step) const {
  StepLaw result = BlackScholes::law(step);
  result.jumps = laws_[step].components;
  return result;
}

double JumpDiffusion::jump_boost(double wanted) const {
  return expected_ > 0 && expected_ < wanted ? wanted / expected_ : 1;
}

void JumpDiffusion::disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                             Execution& execution) const {
  const std::vector<double> before(paths.state[0], paths.state[0] + paths.size);
  jump(dispersal_, 0, paths, stream, work);
  for (size_t i = 0; i < paths.size; ++i) {
    paths.state[0][i] = before[i] + (paths.state[0][i] - before[i]) * std::min(amounts[i], 1.0);
  }
  BlackScholes::disperse(paths, amounts, stream, work, execution);
}

}  // namespace snell
