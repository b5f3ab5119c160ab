#include "snell/tools/selection/standings.hpp"

#include <numeric>

#include "snell/core/block.hpp"
#include "snell/regression/linear_algebra.hpp"
#include "snell/simd/arithmetic.hpp"
#include "snell/tools/selection/allocation.hpp"

namespace snell::selection {
namespace {

// The chance of a correct selection comes from this many draws of the means of at most this many designs. Its
// standard error is then under 0.008.
constexpr size_t kDraws = 4096, kMostContenders = 64;
// A rival is a contender if it would beat the best in more than this many of the draws.
constexpr double kFewestWins = 4;

// The regression slope, shrunk by James and Stein's factor so that unrelated designs keep their plain means.
// The limits guard against a short, skewed sample.
double control_slope(const Paired& pair) {
  const double explained = pair.correlation() * pair.correlation();
  if (pair.count < 5 || explained == 0) return 0;
  const double trust = 1 - 2 * (1 - explained) / (explained * static_cast<double>(pair.count - 2));
  return std::clamp(std::max(trust, 0.0) * pair.covariance / pair.first_variance, -2.0, 2.0);
}

// The share of draws from N(means, covariance) in which no entry is above the first.
double share_led_by_first(Values means, Values covariance, const Stream& stream) {
  const size_t size = means.size();
  // Covariances estimated from different samples can make the matrix slightly indefinite.
  const Eigensystem system = eigensystem(covariance, size);
  Vector root(size * size);
  for (size_t k = 0; k < size; ++k) {
    const double deviation = std::sqrt(std::max(system.values[k], 0.0));
    for (size_t i = 0; i < size; ++i) root[i * size + k] = deviation * system.vectors[k * size + i];
  }
  std::vector<std::uint64_t> paths(kDraws);
  std::iota(paths.begin(), paths.end(), 0);
  Block normals(size, kDraws), errors(size, kDraws);
  stream.normals(paths.data(), kDraws, 0, size, normals.from(0));
  simd::arithmetic().transform(root.data(), size, size, normals.from(0), kDraws, errors.from(0));
  size_t led = 0;
  for (size_t m = 0; m < kDraws; ++m) {
    bool leads = true;
    for (size_t i = 1; i < size; ++i) leads = leads && errors[i][m] - errors[0][m] <= means[0] - means[i];
    led += leads ? 1 : 0;
  }
  return static_cast<double>(led) / kDraws;
}

}  // namespace

Standings::Standings(std::span<const Values> samples, Execution& execution)
    : samples_(samples),
      reference_(
          static_cast<size_t>(std::ranges::max_element(samples, {}, &Values::size) - samples.begin())) {
  const Paired reference(samples[reference_], samples[reference_]);
  reference_error_ = reference.first_variance / static_cast<double>(reference.count);
  for (size_t i = 0; i < samples.size(); ++i) {
    execution.check();
    const Paired pair(samples[reference_], samples[i]);
    const double slope = i == reference_ ? 1 : control_slope(pair);
    const double residual =
        pair.second_variance + slope * (slope * pair.first_variance - 2 * pair.covariance);
    means_.push_back(pair.second_mean + slope * (reference.first_mean - pair.first_mean));
    slopes_.push_back(slope);
    residual_variances_.push_back(std::max(residual, 0.0));
  }
}

// Enough of them for a correlation.
Vector Standings::residuals(size_t i) const {
  Vector values(std::min(samples_[i].size(), kDraws));
  for (size_t m = 0; m < values.size(); ++m)
    values[m] = samples_[i][m] - slopes_[i] * samples_[reference_][m];
  return values;
}

double Standings::covariance(size_t i, size_t j) const {
  const double correlation = i == j ? 1 : Paired(residuals(i), residuals(j)).correlation();
  const auto longer = static_cast<double>(std::max(samples_[i].size(), samples_[j].size()));
  return correlation * std::sqrt(residual_variances_[i]) * std::sqrt(residual_variances_[j]) / longer +
         slopes_[i] * slopes_[j] * reference_error_;
}

// The closest rivals are simulated jointly. The rest count as independent, which errs on the safe side.
double Standings::correct_selection(const Stream& stream, Execution& execution) const {
  const size_t best = best_design(means_);
  std::vector<std::pair<double, size_t>> threats;
  double level_with_best = 0;
  for (size_t i = 0; i < means_.size(); ++i) {
    execution.check();
    const double separate = covariance(best, best) + covariance(i, i),
                 variance = separate - 2 * covariance(best, i);
    // Designs that have only ever shown one and the same value may differ in outcomes too rare to have come
    // up.
    if (i != best && separate == 0 && means_[i] == means_[best]) ++level_with_best;
    // Otherwise a rival that differs from the best by a constant, or not at all, cannot be better.
    if (i == best || variance <= 1e-12 * separate) continue;
    threats.emplace_back(std::erfc((means_[best] - means_[i]) / std::sqrt(2 * variance)) / 2, i);
  }
  std::ranges::sort(threats, std::greater{});
  std::vector<size_t> contenders{best};
  double remote = 0;
  for (const auto& [chance, i] : threats) {
    if (chance * kDraws > kFewestWins && contenders.size() < kMostContenders) {
      contenders.push_back(i);
    } else {
      remote += chance;
    }
  }
  Vector means, matrix(contenders.size() * contenders.size());
  for (size_t i = 0; i < contenders.size(); ++i) {
    execution.check();
    means.push_back(means_[contenders[i]]);
    for (size_t j = 0; j <= i; ++j)
      matrix[i * contenders.size() + j] = covariance(contenders[i], contenders[j]);
  }
  return share_led_by_first(means, matrix, stream) * std::exp(-remote) / (1 + level_with_best);
}

}  // namespace snell::selection
