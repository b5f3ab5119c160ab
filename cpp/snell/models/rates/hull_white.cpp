#include "snell/models/rates/hull_white.hpp"

#include <array>
#include <cmath>

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

// As in python/snell/_support/limits.py.
constexpr size_t kMostFactors = 64;

}  // namespace

HullWhite::HullWhite(LinearSteps steps, HullWhiteTerms terms)
    : LinearGaussian(std::move(steps), true), terms_(std::move(terms)), accrued_(terms_.starts.size()) {
  const size_t factors = coordinates(), dates = this->steps() + 1;
  require(factors <= kMostFactors && terms_.reversion.size() == factors && terms_.times.size() == dates &&
              terms_.covariance.size() == dates * factors * factors && !terms_.starts.empty() &&
              terms_.rates.size() == terms_.starts.size(),
          "the model's tables do not match");
  for (size_t i = 1; i < accrued_.size(); ++i)
    accrued_[i] = accrued_[i - 1] + terms_.rates[i - 1] * (terms_.starts[i] - terms_.starts[i - 1]);
}

double HullWhite::accrued(double time) const {
  const auto after = std::upper_bound(terms_.starts.begin() + 1, terms_.starts.end(), time);
  const auto piece = static_cast<size_t>(after - terms_.starts.begin()) - 1;
  return accrued_[piece] + terms_.rates[piece] * (time - terms_.starts[piece]);
}

void HullWhite::relative_bond(size_t date, double maturity, double level, const PathBlock& paths,
                              double* out) const {
  const size_t factors = coordinates();
  const double length = maturity - terms_.times[date];
  std::array<double, kMostFactors> slopes{};  // -B
  for (size_t i = 0; i < factors; ++i) {
    const double reversion = terms_.reversion[i];
    slopes[i] = reversion != 0 ? std::expm1(-reversion * length) / reversion : -length;
  }
  const double* covariance = &terms_.covariance[date * factors * factors];
  for (size_t i = 0; i < factors; ++i) {
    for (size_t j = 0; j < factors; ++j) level -= slopes[i] * covariance[i * factors + j] * slopes[j] / 2;
  }
  const auto& math = simd::arithmetic();
  math.affine(paths.state[0], slopes[0], level, paths.size, out);
  for (size_t i = 1; i < factors; ++i) math.accumulate(paths.state[i], slopes[i], 0, paths.size, out);
  math.exp(out, 1, paths.size, out);
}

void HullWhite::bond(size_t date, double maturity, const PathBlock& paths, double* out) const {
  const double time = terms_.times[date];
  maturity = std::max(maturity, time);
  relative_bond(date, maturity, accrued(time) - accrued(maturity), paths, out);
}

void HullWhite::step_deflator(size_t step, const PathBlock& paths, double* out) const {
  relative_bond(step, terms_.times[step + 1], 0, paths, out);
}

void HullWhite::advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const {
  double* deflator = paths.state[coordinates()];
  step_deflator(step, paths, work[0]);
  simd::arithmetic().multiply(deflator, work[0], paths.size, deflator);
  LinearGaussian::advance(step, paths, stream, work);
}

}  // namespace snell
