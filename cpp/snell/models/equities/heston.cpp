#include "snell/models/equities/heston.hpp"

#include <cmath>

#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

// The scheme divides by the volatility of variance. This floor is far below anything a price can show.
constexpr double kLeastVolOfVol = 1e-7;
// Euler's scheme explodes from a small variance, so it takes this in place of kVarianceScatter.
constexpr double kEulerScatter = 0.1;

}  // namespace

// With D = exp(-kappa dt) and memory = (1 - D) / kappa, the variance goes from v to a v' with
//   mean = theta (1 - D) + D v,   variance = sigma^2 memory (theta (1 - D) / 2 + D v).
// The log price's step takes the integral of the variance to be (v + v') dt / 2. `base`, `on_start` and
// `on_end` are then Andersen's K0, K1 and K2, and `unexplained` is his K3 and K4.
simd::QuadraticExponential quadratic_exponential(const HestonTerms& terms, size_t step) {
  const double dt = terms.lengths.at(step), theta = terms.theta.at(step);
  const double sigma = std::max(terms.vol_of_vol.at(step), kLeastVolOfVol), kappa = terms.kappa,
               rho = terms.correlation;
  const double decay = std::exp(-kappa * dt), memory = kappa > 0 ? -std::expm1(-kappa * dt) / kappa : dt;
  const double half = dt / 2 * (kappa * rho / sigma - 0.5);
  return {.drift = terms.carry.at(step),
          .dt = dt,
          .mean_base = theta * kappa * memory,
          .mean_slope = decay,
          .variance_base = theta * sigma * sigma * kappa * memory * memory / 2,
          .variance_slope = sigma * sigma * decay * memory,
          .base = -rho * kappa * theta * dt / sigma,
          .on_start = half - rho / sigma,
          .on_end = half + rho / sigma,
          .unexplained = dt / 2 * (1 - rho * rho)};
}

Heston::Heston(HestonTerms terms)
    : Model({.state = 2,
             .shocks = 2,
             .work = 8,
             .unit = terms.unit,
             .remainder = !terms.log_euler,
             .pivot = !terms.log_euler}),
      terms_(std::move(terms)) {
  double variance = terms_.v0;
  for (size_t k = 0; k < terms_.lengths.size(); ++k) {
    steps_.push_back(quadratic_exponential(terms_, k));
    variance = steps_[k].mean_base + steps_[k].mean_slope * variance;
    total_variance_ += variance * terms_.lengths[k];
  }
}

void Heston::start(PathBlock& paths) const {
  fill(paths.state[0], paths.size, std::log(terms_.spot / terms_.unit));
  fill(paths.state[1], paths.size, terms_.log_euler ? std::log(terms_.v0) : terms_.v0);
}

void Heston::advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const {
  const size_t n = paths.size;
  stream.normals(paths.ids(), n, step, 2, work);
  if (!terms_.log_euler) {
    simd::heston().advance(steps_[step], work, n, paths.state.from(0), work.from(2));
    return;
  }
  // Euler's step is its own linearisation.
  const Rows mean = work.from(2), loadings = work.from(4);
  forecast(step, paths, {}, mean, loadings);
  for (size_t row = 0; row < 2; ++row) {
    simd::arithmetic().inner(loadings.from(2 * row), work, 2, n, paths.state[row]);
    simd::arithmetic().accumulate(mean[row], 1, 0, n, paths.state[row]);
  }
}

void Heston::forecast(size_t step, const PathBlock& paths, Rows /*work*/, Rows mean, Rows loadings) const {
  const size_t n = paths.size;
  if (!terms_.log_euler) {
    simd::heston().linearise(steps_[step], paths.state.from(0), n, mean, loadings);
    return;
  }
  // Ehrlichman's equation (3.16), in terms of the root of the variance and its inverse.
  const auto& math = simd::arithmetic();
  const double dt = terms_.lengths[step], sigma = terms_.vol_of_vol[step], rho = terms_.correlation;
  math.affine(paths.state[1], 0.5, 0, n, loadings[0]);
  math.exp(loadings[0], std::sqrt(dt), n, loadings[0]);
  math.multiply(loadings[0], loadings[0], n, mean[0]);
  math.affine(mean[0], -0.5, terms_.carry[step], n, mean[0]);
  math.accumulate(paths.state[0], 1, 0, n, mean[0]);
  fill(loadings[1], n, 0);

  math.affine(paths.state[1], -0.5, 0, n, loadings[3]);
  math.exp(loadings[3], std::sqrt(dt), n, loadings[3]);
  math.multiply(loadings[3], loadings[3], n, mean[1]);
  math.affine(mean[1], terms_.kappa * terms_.theta[step] - sigma * sigma / 2, -terms_.kappa * dt, n, mean[1]);
  math.accumulate(paths.state[1], 1, 0, n, mean[1]);
  math.affine(loadings[3], sigma * rho, 0, n, loadings[2]);
  math.affine(loadings[3], sigma * std::sqrt(1 - rho * rho), 0, n, loadings[3]);
}

void Heston::forecast_pivot(size_t step, const PathBlock& paths, Rows out) const {
  simd::heston().given_variance(steps_[step], paths.state.from(0), paths.size, out);
}

void Heston::disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                      Execution& /*execution*/) const {
  stream.normals(paths.ids(), paths.size, 0, 2, work);
  for (size_t i = 0; i < paths.size; ++i) {
    paths.state[0][i] += amounts[i] * std::sqrt(total_variance_) * work[0][i];
    if (terms_.log_euler) {
      paths.state[1][i] += kEulerScatter * amounts[i] * work[1][i];
    } else {
      paths.state[1][i] *= std::exp(kVarianceScatter * amounts[i] * work[1][i]);
    }
  }
}

}  // namespace snell
