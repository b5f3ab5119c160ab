#include "snell/models/rates/libor_market.hpp"

#include <cmath>

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

ModelShape libor_shape(const LiborTerms& terms) {
  const size_t rates = terms.forwards.size();
  require(rates > 0 && terms.tenor.size() == rates + 1, "the model's tables do not match");
  const size_t factors = terms.scatter.size() / rates;
  return {.assets = 0, .state = 2 * rates + 2, .shocks = factors, .work = 2 * factors + 1, .deflator = true};
}

}  // namespace

LiborMarket::LiborMarket(LiborTerms terms)
    : Model(libor_shape(terms)),
      terms_(std::move(terms)),
      surprise_(rates(), shape().shocks, std::move(terms_.loadings)) {
  const size_t steps = surprise_.steps(), factors = shape().shocks;
  require(terms_.times.size() == steps + 1 && terms_.discounts.size() == steps + 1 &&
              terms_.fixed.size() == steps &&
              std::ranges::all_of(terms_.fixed, [&](size_t fixed) { return fixed <= rates(); }),
          "the model's tables do not match");
  for (size_t r = 0; r < rates(); ++r) accruals_.push_back(terms_.tenor[r + 1] - terms_.tenor[r]);
  drifts_.resize(steps * rates());
  for (size_t step = 0; step < steps; ++step) {
    std::vector<double> sums(factors);
    for (size_t r = terms_.fixed[step]; r < rates(); ++r) {
      const double rate = terms_.forwards[r], *loadings = surprise_.matrix(step) + r * factors;
      const double weight = accruals_[r] * (rate + terms_.shift) / (1 + accruals_[r] * rate);
      for (size_t f = 0; f < factors; ++f) {
        sums[f] += weight * loadings[f];
        drifts_[step * rates() + r] += loadings[f] * (sums[f] - loadings[f] / 2);
      }
    }
  }
}

void LiborMarket::start(PathBlock& paths) const {
  double discount = 1;
  fill(paths.state[rates()], paths.size, discount);
  for (size_t r = 0; r < rates(); ++r) {
    discount = std::max(discount / (1 + accruals_[r] * terms_.forwards[r]), simd::kLeastDiscount);
    fill(paths.state[r], paths.size, std::log(terms_.forwards[r] + terms_.shift));
    fill(paths.state[rates() + r + 1], paths.size, discount);
  }
  fill(paths.state[shape().state - 1], paths.size, 1);
}

void LiborMarket::advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const {
  const size_t n = paths.size, factors = shape().shocks, fixed = terms_.fixed[step];
  double* deflator = paths.state[shape().state - 1];
  step_deflator(step, paths, work[0]);
  simd::arithmetic().multiply(deflator, work[0], n, deflator);
  stream.normals(paths.ids(), n, step, factors, work);
  const simd::LiveRates live{rates() - fixed, factors, accruals_.data() + fixed,
                             surprise_.matrix(step) + fixed * factors, terms_.shift};
  simd::libor().advance(live, work, n, paths.state.from(fixed), paths.state.from(rates() + fixed),
                        work.from(factors));
}

// What a path's own weights add to the drift is a smooth function of its rates, which a fit takes up.
void LiborMarket::forecast(size_t step, const PathBlock& paths, Rows /*work*/, Rows mean,
                           Rows /*spread*/) const {
  for (size_t r = 0; r < rates(); ++r)
    simd::arithmetic().affine(paths.state[r], 1, drifts_[step * rates() + r], paths.size, mean[r]);
}

simd::Between LiborMarket::discount_at(double time, const PathBlock& paths) const {
  const auto end = std::lower_bound(terms_.tenor.begin() + 1, terms_.tenor.end() - 1, time);
  const auto later = static_cast<size_t>(end - terms_.tenor.begin());
  return {paths.state[rates() + later - 1], paths.state[rates() + later],
          std::max(*end - time, 0.0) / accruals_[later - 1]};
}

void LiborMarket::bond(size_t date, double maturity, const PathBlock& paths, double* out) const {
  const double time = terms_.times[date];
  simd::libor().ratio(discount_at(std::max(maturity, time), paths), discount_at(time, paths), 1, paths.size,
                      out);
}

void LiborMarket::step_deflator(size_t step, const PathBlock& paths, double* out) const {
  simd::libor().ratio(discount_at(terms_.times[step + 1], paths), discount_at(terms_.times[step], paths),
                      terms_.discounts[step] / terms_.discounts[step + 1], paths.size, out);
}

void LiborMarket::disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                           Execution& /*execution*/) const {
  const auto& math = simd::arithmetic();
  const size_t n = paths.size, factors = shape().shocks;
  stream.normals(paths.ids(), n, 0, factors, work);
  for (size_t f = 0; f < factors; ++f) math.multiply(work[f], amounts, n, work[f]);
  for (size_t r = 0; r < rates(); ++r) {
    double* x = paths.state[r];
    for (size_t f = 0; f < factors; ++f) math.accumulate(work[f], terms_.scatter[r * factors + f], 0, n, x);
    for (size_t i = 0; i < n; ++i) x[i] = std::min(x[i], simd::kLargestLogRate);
    math.exp(x, accruals_[r], n, work[factors]);
    const double base = 1 - accruals_[r] * terms_.shift, *earlier = paths.state[rates() + r];
    double* later = paths.state[rates() + r + 1];
    for (size_t i = 0; i < n; ++i)
      later[i] = std::max(earlier[i] / (base + work[factors][i]), simd::kLeastDiscount);
  }
}

}  // namespace snell
