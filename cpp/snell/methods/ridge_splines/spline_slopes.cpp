// The first and second derivatives of a spline's exact mean in the means of its random inputs.
#include "snell/methods/ridge_splines/spline_step.hpp"
#include "snell/simd/arithmetic.hpp"
#include "snell/simd/splines/spline.hpp"

namespace snell {
namespace {

// The rows that an edge's derivatives need.
enum EdgeRow : size_t { kChance, kByLevelAndInput, kByInput, kByInputTwice, kEdgeRows };

}  // namespace

size_t SplineStep::derivative_rows() const {
  return std::max<size_t>(2 * weights_.size() + inputs_->derivative_rows(), kEdgeRows);
}

size_t differentiation_rows(const GaussianInputs& inputs, const SplineStep& spline) {
  return inputs.derivative_rows() + 1 + std::max(spline.derivative_rows(), inputs.pull_back_rows());
}

// A hinge with the direction d adds slope * d to the gradient, and bend * d d' to the Hessian.
void SplineStep::add_hinge_derivatives(ConstRows forecast, const double* factors, size_t n, Rows scratch,
                                       Rows out) const {
  const size_t count = weights_.size(), random = inputs_->random(), rows = inputs_->derivative_rows();
  const size_t varying = inputs_->varying().size(), width = spline_.width();
  const Rows slopes = scratch, bends = scratch.from(count), sums = scratch.from(2 * count);
  simd::spline().hinge_slopes({count, {levels_.data(), width - 1}, weights_.data()},
                              {varying > 0 ? variances_.data() : nullptr, varying}, forecast,
                              forecast.from(inputs_->varying_row()), n, slopes, bends);
  std::vector<double> matrix(rows * count);
  for (size_t j = 0; j < count; ++j) {
    const double* direction = &levels_[j * width + 1];
    for (size_t a = 0; a < random; ++a) {
      matrix[a * count + j] = direction[a];
      for (size_t b = 0; b <= a; ++b)
        matrix[inputs_->hessian_row(a, b) * count + j] = direction[a] * direction[b];
    }
  }
  simd::arithmetic().transform(matrix.data(), random, count, slopes, n, sums);
  simd::arithmetic().transform(&matrix[random * count], rows - random, count, bends, n, sums.from(random));
  for (size_t r = 0; r < rows; ++r) {
    simd::arithmetic().multiply(sums[r], factors, n, sums[r]);
    simd::arithmetic().accumulate(sums[r], 1, 0, n, out[r]);
  }
}

// An edge's mean F depends on the means through its level L, which has the slopes l, and through its own
// input m:
//   gradient = l F_L + e F_m,   Hessian = (l e' + e l') F_Lm + e e' F_mm,   where e picks that input.
void SplineStep::add_edge_derivatives(const EdgePart& part, ConstRows forecast, const double* factors,
                                      size_t n, Rows scratch, Rows out) const {
  const auto& math = simd::arithmetic();
  const Edge& edge = inputs_->edges()[part.edge];
  const size_t own = edge.input;
  simd::spline().edge_slopes({{part.level.data(), inputs_->count()}, part.growth, own, edge.side},
                             {part.moments.data(), inputs_->varying().size()}, forecast,
                             forecast.from(inputs_->varying_row()),
                             forecast[inputs_->threshold_row() + part.edge], n, scratch);
  for (size_t r = 0; r < kEdgeRows; ++r) math.multiply(scratch[r], factors, n, scratch[r]);
  math.accumulate(scratch[kByInput], 1, 0, n, out[own]);
  math.accumulate(scratch[kByInputTwice], 1, 0, n, out[inputs_->hessian_row(own, own)]);
  for (size_t a = 0; a < inputs_->random(); ++a) {
    math.accumulate(scratch[kChance], part.level[a + 1], 0, n, out[a]);
    math.accumulate(scratch[kByLevelAndInput], part.level[a + 1] * (a == own ? 2 : 1), 0, n,
                    out[inputs_->hessian_row(std::max(a, own), std::min(a, own))]);
  }
}

void SplineStep::add_derivatives(ConstRows forecast, const double* factors, size_t n, Rows scratch,
                                 Rows out) const {
  for (size_t a = 0; a < inputs_->random(); ++a) {
    if (spline_.linear[a + 1] != 0)
      simd::arithmetic().accumulate(factors, spline_.linear[a + 1], 0, n, out[a]);
  }
  if (!weights_.empty()) add_hinge_derivatives(forecast, factors, n, scratch, out);
  for (const EdgePart& part : edge_parts_) add_edge_derivatives(part, forecast, factors, n, scratch, out);
}

}  // namespace snell
