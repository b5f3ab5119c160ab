#include "snell/tools/selection/comparison.hpp"

#include <numeric>

#include "snell/simd/arithmetic.hpp"

namespace snell::selection {
namespace {

// The variance under common random numbers is only for reference, and costs a third evaluation.
constexpr size_t kCommonSamples = size_t{1} << 18U;
// Coupling one point takes dimension^2 multiplications, and a batch may take about this many.
constexpr size_t kProductsPerBatch = size_t{1} << 26U;

}  // namespace

size_t Draws::capacity(size_t dimension) {
  return padded(std::clamp<size_t>(kProductsPerBatch / (dimension * dimension), 32, 4096));
}

Draws::Draws(size_t dimension, size_t width)
    : capacity_(capacity(dimension)),
      z_(width, capacity_),
      coupled_(dimension, capacity_),
      paths_(capacity_) {}

void Draws::for_each(const Stream& stream, size_t count, Execution& execution,
                     const std::function<void(size_t)>& body) {
  for (size_t first = 0; first < count; first += capacity_) {
    execution.check();
    const size_t n = std::min(capacity_, count - first);
    std::iota(paths_.begin(), paths_.end(), first);
    stream.normals(paths_.data(), n, 0, z_.rows(), z_.from(0));
    body(n);
  }
}

Block& Draws::coupled(const Coupling& coupling, size_t n) {
  simd::arithmetic().transform(coupling.matrix().data(), coupling.dimension(), coupling.width(), z_.from(0),
                               n, coupled_.from(0));
  return coupled_;
}

Comparison run_comparison(const Systems& systems, const Coupling& coupling, size_t samples,
                          const Stream& stream, Execution& execution) {
  Comparison comparison;
  Draws draws(systems.dimension, coupling.width());
  Vector f(Draws::capacity(systems.dimension)), g(f.size());
  const auto add_difference = [&](Moments& moments, size_t n) {
    for (size_t m = 0; m < n; ++m) g[m] = f[m] - g[m];
    moments.add(g.data(), n);
  };
  draws.for_each(stream, samples, execution, [&](size_t n) {
    systems.f(draws.z().from(0), n, f.data());
    systems.g(draws.coupled(coupling, n).from(0), n, g.data());
    comparison.f.add(f.data(), n);
    comparison.g.add(g.data(), n);
    add_difference(comparison.difference, n);
    if (comparison.common.count >= kCommonSamples) return;
    systems.g(draws.z().from(0), n, g.data());
    add_difference(comparison.common, n);
  });
  return comparison;
}

}  // namespace snell::selection
