#include "snell/methods/mesh/metric.hpp"

#include "snell/core/moments.hpp"
#include "snell/core/require.hpp"
#include "snell/regression/linear_algebra.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

// Every coordinate keeps some weight, so that the mesh converges whatever the regression says.
constexpr double kLeastImportance = 0.15;
// In standard deviations: farther than any two nodes on the same side of the contract's trigger.
constexpr double kAcrossTrigger = 1e4;
// A coordinate whose spread is below this share of its mean is constant but for rounding, and is left out.
constexpr double kLeastSpread = 1e-10;

// How far the values move with each coordinate, by a regression on the coordinates and their squares.
std::vector<double> importance(const Layer& layer, size_t count, size_t nodes) {
  const size_t terms = 1 + 2 * count;
  Block design(terms, nodes);
  std::fill_n(design[0], nodes, 1);
  for (size_t c = 0; c < count; ++c) {
    for (size_t j = 0; j < nodes; ++j) {
      const double x = design[1 + 2 * c][j] = (layer.points[c][j] - layer.centres[c]) * layer.scales[c];
      design[2 + 2 * c][j] = x * x;
    }
  }
  std::vector<double> gram(terms * terms), right(terms);
  simd::arithmetic().gram(design.from(0), terms, nodes, gram.data());
  for (size_t t = 0; t < terms; ++t) {
    for (size_t j = 0; j < nodes; ++j) right[t] += design[t][j] * layer.values[j];
  }
  const std::vector<double> fit = solve_normal_equations(gram, right);
  // The root mean square of the slope.
  std::vector<double> slopes(count);
  for (size_t c = 0; c < count; ++c) slopes[c] = std::hypot(fit[1 + 2 * c], 2 * fit[2 + 2 * c]);
  const double steepest = std::ranges::max(slopes);
  for (double& slope : slopes) slope = steepest > 0 ? std::max(slope / steepest, kLeastImportance) : 1;
  return slopes;
}

void scale_metric(const MeshPlan& plan, const Layer& layer, std::span<const double> spreads, size_t count) {
  const double widest = std::ranges::max(spreads.first(count));
  for (size_t c = 0; c < count; ++c) {
    const double spread = plan.users_metric ? widest : spreads[c];
    layer.scales[c] = spread > kLeastSpread * std::abs(layer.centres[c]) ? 1 / spread : 0;
  }
  if (count < plan.dimensions()) {
    layer.centres[count] = 0;
    layer.scales[count] = kAcrossTrigger;
  }
  if (plan.users_metric || plan.plain || count == 1) return;
  const std::vector<double> weights = importance(layer, count, plan.nodes);
  for (size_t c = 0; c < count; ++c) layer.scales[c] *= weights[c];
}

}  // namespace

void frame_layer(const MeshPlan& plan, const Layer& layer) {
  std::vector<double> spreads;
  for (size_t c = 0; c < plan.dimensions(); ++c) {
    Moments moments;
    moments.add(layer.points[c], plan.nodes);
    require_finite(std::isfinite(moments.variance()));
    layer.centres[c] = moments.mean;
    layer.scales[c] = 1;
    spreads.push_back(std::sqrt(moments.variance()));
  }
  if (plan.metric) scale_metric(plan, layer, spreads, plan.metric->count());
  for (size_t c = 0; c < plan.dimensions(); ++c) {
    for (size_t j = 0; j < plan.nodes; ++j)
      layer.points[c][j] = (layer.points[c][j] - layer.centres[c]) * layer.scales[c];
  }
}

}  // namespace snell
