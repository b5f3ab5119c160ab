#include "snell/simd/elementary.hpp"
#include "snell/simd/models/local_vol.hpp"

namespace snell::simd::SNELL_ISA {
namespace {

// Where each path lies among the nodes.
struct Cells {
  xsimd::batch<std::int64_t> left;
  Doubles share;

  [[gnu::always_inline]] Cells(const LocalStep& step, Doubles x) {
    const Doubles raw = (x - step.first) * step.nodes_per_unit, last(static_cast<double>(step.nodes - 1));
    // Written so that a NaN reads the first node, and not beyond the table.
    const Doubles place = xsimd::select(raw > 0., xsimd::min(raw, last), Doubles(0.));
    const Doubles whole = xsimd::min(xsimd::floor(place), last - 1.);
    // Adding 2^52 leaves a whole number in the low bits.
    left = xsimd::bitwise_cast<std::int64_t>(whole + 0x1p52) & std::int64_t{0xFFFFFFFF};
    share = place - whole;
  }

  [[gnu::always_inline]] Doubles read(const double* table) const {
    const Doubles low = Doubles::gather(table, left);
    return low + share * (Doubles::gather(table + 1, left) - low);
  }
};

void advance_local(const LocalStep& step, size_t n, double* x, double* normal, double* remainder) {
  for (size_t i = 0; i < n; i += kDoubles) {
    const Doubles start = load(x + i), z = load(normal + i);
    const Cells cells(step, start);
    const Doubles deviation = cells.read(step.deviation), bend = cells.read(step.bend), room = 1. - 2. * bend;
    const Doubles drag = 0.5 * (deviation * deviation / room - logarithm(room));
    store(x + i, start + (step.carry - drag) + (deviation + bend * z) * z);
    store(normal + i, deviation * z);
    store(remainder + i, bend * (z * z - 1.));
  }
}

void forecast_local(const LocalStep& step, const double* x, size_t n, double* mean, double* deviation) {
  for (size_t i = 0; i < n; i += kDoubles) {
    const Doubles start = load(x + i), own = Cells(step, start).read(step.deviation);
    store(mean + i, start + (step.carry - 0.5 * own * own));
    store(deviation + i, own);
  }
}

}  // namespace

const LocalVolKernels local_vol_table = {advance_local, forecast_local};

}  // namespace snell::simd::SNELL_ISA
