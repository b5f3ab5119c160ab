#include "snell/tools/selection/rate_curve.hpp"

#include <limits>

#include "snell/core/block.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell::selection {
namespace {

// Values of 1 / x, closest together where the rivals that matter end up. A short sample does not determine
// the curve well enough to repay many.
Vector inverse_ratio_grid(size_t samples) {
  const int per_doubling = samples > RateCurve::kShortSample ? 4 : 1;
  Vector grid{0, 1.0 / 64};
  for (int j = -3 * per_doubling; j <= 6 * per_doubling; ++j) {
    grid.push_back(std::exp2(static_cast<double>(j) / per_doubling));
  }
  grid.insert(grid.end(), {256, 4096});
  return grid;
}

// A function of the tilt, with its first two derivatives.
struct Expansion {
  double value = 0, slope = 0, curvature = 0;
};

// The cumulant generating function of a linear combination of two centred samples.
//
// The sample's own has bounded support, so it calls a rival that never won in the sample unable to win, which
// breaks Xiong's (A3) and (A4). A share of the variance that falls with the sample size is therefore made
// Gaussian. That keeps the means and covariances.
class Cumulants {
 public:
  Cumulants(Values best, Values rival, const Paired& moments, double scale)
      : best_(moments.count), rival_(moments.count), work_(1, kChunk) {
    const auto n = static_cast<double>(moments.count);
    gaussian_share_ = kPriorSamples / (kPriorSamples + n);
    const double factor = std::sqrt((1 - gaussian_share_) * n / (n - 1)) / scale;
    for (size_t m = 0; m < moments.count; ++m) {
      best_[m] = (best[m] - moments.first_mean) * factor;
      rival_[m] = (rival[m] - moments.second_mean) * factor;
    }
  }

  double gaussian_share() const { return gaussian_share_; }

  // Adds `weight` times the sampled part for on_rival * rival - on_best * best.
  void add(double weight, double on_rival, double on_best, double tilt, Expansion& sum,
           Execution& execution) {
    const auto combined = [&](size_t m) { return on_rival * rival_[m] - on_best * best_[m]; };
    double peak = 0, mass = 0, first = 0, second = 0;
    for (size_t start = 0; start < best_.size(); start += kChunk) {
      execution.check();
      const size_t n = std::min(kChunk, best_.size() - start);
      double* tilted = work_[0];
      double highest = peak;
      for (size_t m = 0; m < n; ++m) highest = std::max(highest, tilted[m] = tilt * combined(start + m));
      for (double* total : {&mass, &first, &second}) *total *= std::exp(peak - highest);
      peak = highest;
      for (size_t m = 0; m < n; ++m) tilted[m] -= peak;
      simd::arithmetic().exp(tilted, 1, n, tilted);
      for (size_t m = 0; m < n; ++m) {
        const double value = combined(start + m);
        mass += tilted[m];
        first += tilted[m] * value;
        second += tilted[m] * value * value;
      }
    }
    sum.value += weight * (peak + std::log(mass / static_cast<double>(best_.size())));
    sum.slope += weight * first / mass;
    sum.curvature += weight * std::max(second / mass - first * first / (mass * mass), 0.0);
  }

 private:
  static constexpr size_t kChunk = 1024;
  // The Gaussian share is that of this many more samples.
  static constexpr double kPriorSamples = 20;

  Vector best_, rival_;
  Block work_;
  double gaussian_share_;
};

// The variance of the difference in sample means, times the best design's replications.
double difference_variance(double inverse_ratio, double best, double rival, double covariance) {
  return std::max(best + rival * inverse_ratio - 2 * covariance * std::min(inverse_ratio, 1.0), 0.0);
}

// -H(x): minus the least of Xiong's (4.2), by Newton's method within a bracket. The tilt is his lambda times
// x, which stays finite as x grows.
double sampled_rate(Cumulants& cumulants, double gap, double inverse_ratio, double variance,
                    Execution& execution) {
  const double ratio = 1 / inverse_ratio, smooth = cumulants.gaussian_share() * variance;
  double low = 0, high = gap / smooth, tilt = gap / variance, rate = 0;
  for (int round = 0; round < 100; ++round) {
    Expansion h{(smooth * tilt / 2 - gap) * tilt, smooth * tilt - gap, smooth};
    cumulants.add(std::min(ratio, 1.0), inverse_ratio, 1, tilt, h, execution);
    if (ratio < 1) cumulants.add(1 - ratio, 0, 1, tilt, h, execution);
    if (ratio > 1 && inverse_ratio > 0) cumulants.add(ratio - 1, inverse_ratio, 0, tilt, h, execution);
    const double step = -h.slope / h.curvature, gain = -h.slope * step / 2;
    if (gain < -1e-3 * h.value) return gain - h.value;
    rate = std::max(rate, -h.value);
    (h.slope < 0 ? low : high) = tilt;
    tilt = tilt + step > low && tilt + step < high ? tilt + step : (low + high) / 2;
  }
  return rate;
}

}  // namespace

RateCurve RateCurve::gaussian(double gap, double best_variance, double rival_variance, double covariance) {
  RateCurve curve;
  curve.inverse_ratios_ = {0, 1, 2};
  for (const double inverse_ratio : curve.inverse_ratios_) {
    const double variance = difference_variance(inverse_ratio, best_variance, rival_variance, covariance);
    curve.costs_.push_back(2 * variance / gap / gap);
  }
  return curve;
}

RateCurve RateCurve::sampled(double gap, Values best, Values rival, Execution& execution) {
  const Paired moments(best, rival);
  const double total = moments.first_variance + moments.second_variance, scale = std::sqrt(total);
  if (total == 0) return gaussian(gap, 0, 0, 0);
  Cumulants cumulants(best, rival, moments, scale);
  const double lead = gap / scale;
  RateCurve curve;
  curve.inverse_ratios_ = inverse_ratio_grid(moments.count);
  for (const double inverse_ratio : curve.inverse_ratios_) {
    const double variance = difference_variance(inverse_ratio, moments.first_variance,
                                                moments.second_variance, moments.covariance) /
                            total;
    double cost = 2 * variance / lead / lead;
    // At a rate near zero every law is Gaussian and the sums are all rounding; a huge one needs no refining.
    if (cost > 1e-8 && cost < 1e8 && variance > 1e-12) {
      const double rate = sampled_rate(cumulants, lead, inverse_ratio, variance, execution);
      if (rate > 0) cost = 1 / rate;
    }
    curve.costs_.push_back(cost);
  }
  return curve;
}

double RateCurve::least_ratio(double cost) const {
  size_t j = costs_.size() - 1;
  while (costs_[j] > cost) {
    if (j-- == 0) return std::numeric_limits<double>::infinity();
  }
  // Past the last point the last piece goes on. A rival with no variance makes it flat, and needs no share.
  const size_t piece = std::min(j, costs_.size() - 2);
  const double rise = costs_[piece + 1] - costs_[piece];
  if (rise <= 0) return 0;
  const double run = inverse_ratios_[piece + 1] - inverse_ratios_[piece];
  return 1 / (inverse_ratios_[j] + (cost - costs_[j]) / rise * run);
}

double RateCurve::cost_when_equal() const {
  return costs_[static_cast<size_t>(std::ranges::find(inverse_ratios_, 1.0) - inverse_ratios_.begin())];
}

}  // namespace snell::selection
