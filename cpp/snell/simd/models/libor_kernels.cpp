#include "snell/simd/elementary.hpp"
#include "snell/simd/models/libor.hpp"

namespace snell::simd::SNELL_ISA {
namespace {

// A rate's drift is a sum over the earlier rates. So each factor keeps a running `driver`, its normal plus
// the sum so far of weight * loading, and the step costs rates * factors operations.
void advance_libor(const LiveRates& rates, ConstRows normals, size_t n, Rows logs, Rows discounts,
                   Rows work) {
  const Rows drivers = work.from(1);
  double* earlier = work[0];  // The discount to a rate's fixing, as it was before the step.
  for (size_t i = 0; i < n; i += kDoubles) {
    store(earlier + i, load(discounts[0] + i));
    for (size_t f = 0; f < rates.factors; ++f) store(drivers[f] + i, load(normals[f] + i));
  }
  for (size_t r = 0; r < rates.count; ++r) {
    const double* loadings = rates.loadings + r * rates.factors;
    const double accrual = rates.accruals[r], base = 1 - accrual * rates.shift;
    double variance = 0;
    for (size_t f = 0; f < rates.factors; ++f) variance += loadings[f] * loadings[f];
    for (size_t i = 0; i < n; i += kDoubles) {
      const Doubles later = load(discounts[r + 1] + i);
      // w = tau (L + shift) / (1 + tau L), since the ratio of the two discounts is 1 / (1 + tau L).
      const Doubles weight = 1. - base * later / load(earlier + i);
      store(earlier + i, later);
      Doubles move = variance * (weight - 0.5);
      for (size_t f = 0; f < rates.factors; ++f) move += loadings[f] * load(drivers[f] + i);
      // The rate's own weight at the end of the step, to second order in the move.
      move += variance / 2 * weight * (1. - weight) * move * (1. + (0.5 - weight) * move);
      const Doubles next = xsimd::min(load(logs[r] + i) + move, Doubles(kLargestLogRate));
      const Doubles interest = accrual * exponential(next), discount = 1. / (base + interest);
      store(logs[r] + i, next);
      store(discounts[r + 1] + i, xsimd::max(load(discounts[r] + i) * discount, Doubles(kLeastDiscount)));
      const Doubles mean_weight = 0.5 * (weight + interest * discount);
      for (size_t f = 0; f < rates.factors; ++f)
        store(drivers[f] + i, load(drivers[f] + i) + loadings[f] * mean_weight);
    }
  }
}

void ratio_of_discounts(const Between& above, const Between& below, double scale, size_t n, double* out) {
  const auto at = [](const Between& rows, size_t i) {
    return (1 - rows.share) * load(rows.later + i) + rows.share * load(rows.earlier + i);
  };
  for (size_t i = 0; i < n; i += kDoubles) store(out + i, scale * at(above, i) / at(below, i));
}

}  // namespace

const LiborKernels libor_table = {advance_libor, ratio_of_discounts};

}  // namespace snell::simd::SNELL_ISA
