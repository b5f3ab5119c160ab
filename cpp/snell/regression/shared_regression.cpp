#include "snell/regression/shared_regression.hpp"

#include "snell/core/paths.hpp"
#include "snell/regression/linear_algebra.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

// The samples that are handled at a time, and the most tasks. Both fix the order of the sums, so neither
// depends on the threads.
constexpr size_t kSamplesAtOnce = 256, kMostParts = 16;
// As a share of each term's own sum of squares. Terms that are nearly alike then get no huge opposite
// coefficients, which would make spikes between the samples.
constexpr double kShrinkage = 1e-9;

}  // namespace

std::vector<double> regress_together(const SharedDesign& design, ConstRows targets, size_t count,
                                     Execution& execution) {
  const auto& math = simd::arithmetic();
  const size_t terms = design.terms, runs = pieces(design.samples, kSamplesAtOnce);
  const size_t parts = std::min(pieces(runs, 4), kMostParts);
  // Each part's Gram matrix, and then its products with the targets.
  std::vector<std::vector<double>> sums(parts);
  execution.for_each(parts, [&](size_t part, size_t) {
    sums[part].resize((terms + count) * terms);
    Block rows(2 * terms, kSamplesAtOnce);
    for (size_t run = part * runs / parts; run < (part + 1) * runs / parts; ++run) {
      execution.check();
      const size_t first = run * kSamplesAtOnce, n = std::min(kSamplesAtOnce, design.samples - first);
      design.fill_terms(first, n, rows.from(0));
      for (size_t k = 0; k < terms; ++k) {
        std::fill(rows[k] + n, rows[k] + padded(n), 0);
        math.multiply(rows[k], design.weights + first, n, rows[terms + k]);
      }
      math.products(rows.from(0), terms, rows.from(terms), terms, true, n, sums[part].data());
      math.products({targets.data + first, targets.stride}, count, rows.from(terms), terms, false, n,
                    &sums[part][terms * terms]);
    }
  });
  for (size_t part = 1; part < parts; ++part) {
    for (size_t k = 0; k < sums[0].size(); ++k) sums[0][k] += sums[part][k];
  }
  const std::span<const double> total = sums[0];
  return solve_shrunk(total.first(terms * terms), total.subspan(terms * terms), terms, kShrinkage);
}

}  // namespace snell
