#include "snell/methods/barrier_control/barrier_step.hpp"

#include <cmath>

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell::variance {
namespace {

// Beyond this exponent a power only ever meets a probability of 0, and capping it keeps the product a number.
constexpr double kLargestExponent = 600;

}  // namespace

BarrierStep::BarrierStep(const GaussianInputs& inputs, const KnockOutTerms& terms, size_t step)
    : unit_(inputs.problem().shape().unit), fixed_variance_(inputs.covariance(step)[0]) {
  const Problem& problem = inputs.problem();
  const StepLaw law = problem.model().law(step);
  jumps_.assign(law.jumps.begin(), law.jumps.end());
  if (jumps_.empty()) jumps_.push_back({1, 0, 0});
  if (!inputs.varying().empty() && inputs.varying()[0].first == 0) variance_row_ = inputs.varying_row();

  // The stand-in is the price before any dividend drops off it.
  const auto log_level = [&](double level) { return std::log(std::max(level + law.cash, 0.0) / unit_); };
  require(terms.lower.size() == problem.last() && terms.upper.size() == problem.last(),
          "the barrier does not match the dates");
  lower_ = log_level(terms.lower[step]);
  upper_ = log_level(terms.upper[step]);
  pays_ = step + 1 == problem.last() && terms.side != 0;
  if (!pays_) return;
  if (terms.side > 0) {
    lower_ = std::max(lower_, log_level(terms.strike));
  } else {
    upper_ = std::min(upper_, log_level(terms.strike));
  }
  payoff_.reference = unit_;
  payoff_.slope = terms.slope * unit_;
  payoff_.level = terms.cash - terms.slope * (terms.strike + law.cash);
}

double BarrierStep::jump_size() const {
  double chance = 0, squares = 0;
  for (const auto [probability, shift, variance] : jumps_) {
    if (shift != 0 || variance > 0) chance += probability;
    squares += probability * (shift * shift + variance);
  }
  return chance > 0 ? std::sqrt(squares / chance) : 0;
}

void BarrierStep::variances(ConstRows forecast, size_t n, double* out) const {
  if (variance_row_) {
    copy(forecast[*variance_row_], n, out);
  } else {
    fill(out, n, fixed_variance_);
  }
}

void BarrierStep::value(const PowerFunction& function, const double* log_price, size_t n, double* out) const {
  constexpr size_t chunk = 256;
  const auto& kernels = simd::arithmetic();
  const double origin = std::log(function.reference / unit_);
  alignas(64) double term[chunk];
  fill(out, n, function.level);
  for (const auto& [factor, power] : {std::pair{function.scale, function.power}, {function.slope, 1.0}}) {
    for (size_t at = 0; at < n && factor != 0; at += chunk) {
      const size_t count = std::min(chunk, n - at);
      kernels.affine(log_price + at, power, -power * origin, count, term);
      kernels.exp(term, 1, count, term);
      kernels.accumulate(term, factor, 0, count, out + at);
    }
  }
  for (size_t i = 0; i < n; ++i) out[i] = log_price[i] > lower_ && log_price[i] < upper_ ? out[i] : 0;
}

void BarrierStep::mean(const PowerFunction& function, const double* forecast, const double* variance,
                       size_t n, Rows scratch, double* out) const {
  const double origin = std::log(function.reference / unit_);
  fill(out, n, 0);
  if (lower_ >= upper_) return;
  for (const auto& [factor, power] :
       {std::pair{function.scale, function.power}, {function.slope, 1.0}, {function.level, 0.0}}) {
    if (factor == 0) continue;
    for (const JumpComponent& jump : jumps_) {
      add_partial_moment(factor, power, origin, jump, forecast, variance, n, scratch, out);
    }
  }
}

// For Y normal with mean m and variance v, E[exp(p Y); a < Y < b] is exp(p m + p^2 v / 2) times the chance of
// (a, b) under the mean m + p v.
void BarrierStep::add_partial_moment(double factor, double power, double origin, const JumpComponent& jump,
                                     const double* forecast, const double* variance, size_t n, Rows scratch,
                                     double* out) const {
  // With no variance these make a price that lands on a level count as outside, as `value` has it.
  constexpr double least_variance = 1e-300, nudge = 1e-100;
  // The normal tail underflows beyond this many standard deviations.
  constexpr double far = 38;
  const auto& kernels = simd::arithmetic();
  double *growth = scratch[0], *near_end = scratch[1], *far_end = scratch[2];
  // A large power moves the mean far past one end. The chance is then a difference of two small tails, where
  // on the other side it would be one of two numbers close to 1.
  const double side = power < 0 ? -1 : 1, near_level = power < 0 ? lower_ : upper_;
  const double far_level = power < 0 ? upper_ : lower_, shift = jump.shift,
               extra = jump.variance + least_variance;
  for (size_t i = 0; i < padded(n); ++i) {
    const double mean = forecast[i] + shift, spread = variance[i] + extra, inverse = 1 / std::sqrt(spread);
    const double tilted = mean + power * spread;
    growth[i] = std::min(power * (mean - origin + power * spread / 2), kLargestExponent);
    near_end[i] = std::min(std::max((side * (near_level - tilted) - nudge) * inverse, -far), far);
    far_end[i] = std::min(std::max((side * (far_level - tilted) + nudge) * inverse, -far), far);
  }
  kernels.normal_cdf(near_end, n, near_end);
  kernels.normal_cdf(far_end, n, far_end);
  kernels.exp(growth, 1, n, growth);
  const double weight = factor * jump.probability;
  for (size_t i = 0; i < n; ++i) out[i] += growth[i] * std::max(near_end[i] - far_end[i], 0.0) * weight;
}

}  // namespace snell::variance
