// The LIBOR market model's step and bond prices. models/rates/libor_market.hpp has the equations.
#pragma once

#include "snell/simd/dispatch.hpp"

namespace snell::simd {

// Rates can explode under a high volatility. A shifted rate stops at e to this power, about 15,000%, where a
// path's later cash is worth nothing; and a product of discounts stops at the second, so that ratios are
// finite.
inline constexpr double kLargestLogRate = 5, kLeastDiscount = 1e-280;

// The rates that have not fixed yet, in order.
struct LiveRates {
  std::size_t count, factors;
  const double* accruals;
  const double* loadings;  // By rate, then factor. They include the root of the step's length.
  double shift;
};

// (1 - share) * later + share * earlier
struct Between {
  const double *earlier, *later;
  double share;
};

struct LiborKernels {
  // `logs` has a row for each live rate. `discounts` has one more, and its first does not change. `work` has
  // a row for each factor and one more.
  void (*advance)(const LiveRates& rates, ConstRows normals, std::size_t n, Rows logs, Rows discounts,
                  Rows work);
  // out = scale * above / below
  void (*ratio)(const Between& above, const Between& below, double scale, std::size_t n, double* out);
};

SNELL_KERNEL_TABLE(LiborKernels, libor)

}  // namespace snell::simd
