#include "snell/regression/ridge_passes.hpp"

namespace snell {
namespace {

constexpr size_t kSamples = simd::kFitTile;

std::vector<float> in_single_precision(const std::vector<double>& values) {
  return {values.begin(), values.end()};
}

// A sample's columns are its residual, the edges' curves, then whether each unit is active.
size_t unit_column(size_t unit, size_t edges) { return 1 + edges + unit; }
size_t padded_columns(size_t unit, size_t edges) {
  return pieces(unit_column(unit, edges) + 1, simd::kFitLanes) * simd::kFitLanes;
}

}  // namespace

void find_residuals(const RidgeSamples& samples, const RidgeSpline& spline, Residuals& out,
                    Execution& execution) {
  const auto& kernels = simd::fitting();
  const size_t width = samples.width(), count = spline.weights.size();
  const std::vector<float> linear = in_single_precision(spline.linear),
                           edges = in_single_precision(spline.edges),
                           ridges = in_single_precision(spline.ridges);
  out.values.resize(samples.tiles() * kSamples);
  out.tile_losses.resize(samples.tiles());
  std::vector<std::vector<size_t>> active(samples.tasks());
  execution.for_each(samples.tasks(), [&](size_t task, size_t) {
    active[task].resize(count);
    alignas(64) float level[kSamples];
    for (size_t index = samples.first_tile(task); index < samples.first_tile(task + 1); ++index) {
      const simd::ConstFloatRows x = samples.tile(index);
      float* residual = &out.values[index * kSamples];
      kernels.combine(linear.data(), x, width, level);
      for (size_t i = 0; i < kSamples; ++i) residual[i] = x[samples.target_row()][i] - level[i];
      for (size_t e = 0; e < samples.edges(); ++e) {
        const float *mask = x[samples.mask_row(e)], *curve = x[samples.curve_row(e)];
        const auto growth = static_cast<float>(spline.growth[e]);
        kernels.combine(&edges[e * width], x, width, level);
        for (size_t i = 0; i < kSamples; ++i) residual[i] -= mask[i] * level[i] + growth * curve[i];
      }
      for (size_t j = 0; j < count; ++j) {
        active[task][j] += kernels.subtract_hinge(&ridges[j * width], static_cast<float>(spline.weights[j]),
                                                  x, width, residual);
      }
      out.tile_losses[index] = kernels.dot(residual, residual);
    }
  });
  out.loss = 0;
  for (const double part : out.tile_losses) out.loss += part;
  out.active.assign(count, 0);
  for (const auto& part : active) {
    for (size_t j = 0; j < count; ++j) out.active[j] += part[j];
  }
}

struct NormalEquations::Scratch {
  Scratch(size_t moment_rows, size_t column_count)
      : stride(column_count), moments(moment_rows * kSamples), columns(column_count * kSamples) {}

  size_t stride;
  AlignedVector<float> moments, columns;
  alignas(64) float level[kSamples] = {};
  std::uint32_t listed[kSamples + simd::kFitLanes] = {};
};

void NormalEquations::build(const RidgeSamples& samples, const RidgeSpline& spline,
                            const Residuals& residuals, Execution& execution) {
  const size_t width = samples.width(), edges = samples.edges();
  units_ = 1 + edges + spline.weights.size();
  moments_ = pieces(width * (width + 1) / 2, simd::kFitRows) * simd::kFitRows;
  offsets_.assign(1, 0);
  for (size_t u = 0; u < units_; ++u)
    offsets_.push_back(offsets_.back() + moments_ * padded_columns(u, edges));

  const std::vector<float> ridges = in_single_precision(spline.ridges);
  sums_.resize(samples.tasks());
  PerWorker<Scratch> scratch(execution);
  execution.for_each(samples.tasks(), [&](size_t task, size_t worker) {
    sums_[task].units.assign(offsets_.back(), 0.F);
    sums_[task].curves.assign(edges * (edges + 1), 0);
    for (size_t index = samples.first_tile(task); index < samples.first_tile(task + 1); ++index) {
      execution.check();
      add_tile(samples, index, ridges, &residuals.values[index * kSamples],
               scratch.get(worker, moments_, padded_columns(units_ - 1, edges)), sums_[task]);
    }
  });

  size = units_ * width + edges;
  if (matrix.rows() < size) matrix = Block(size, size);
  gradient.assign(size, 0);
  constexpr size_t parts = 4;
  execution.for_each(parts, [&](size_t part, size_t) {
    for (size_t u = part * units_ / parts; u < (part + 1) * units_ / parts; ++u) assemble(u, width, edges);
  });
  for (size_t e = 0, first = units_ * width; e < edges; ++e) {
    std::fill_n(matrix[first + e] + first, edges, 0);
    for (const Sums& sums : sums_) {
      gradient[first + e] += sums.curves[e * (edges + 1)];
      for (size_t f = 0; f < edges; ++f) matrix[first + e][first + f] += sums.curves[e * (edges + 1) + f + 1];
    }
  }
}

void NormalEquations::add_tile(const RidgeSamples& samples, size_t index, const std::vector<float>& ridges,
                               const float* residual, Scratch& scratch, Sums& sums) const {
  const auto& kernels = simd::fitting();
  const size_t width = samples.width(), edges = samples.edges();
  const simd::ConstFloatRows x = samples.tile(index);
  const simd::RowsOf<float> columns{scratch.columns.data(), scratch.stride};
  for (size_t b = 0, m = 0; b < width; ++b) {
    for (size_t a = b; a < width; ++a) kernels.product(x[a], x[b], &scratch.moments[m++ * kSamples]);
  }
  // The moments carry a sample's whole weight, so its columns go without.
  std::fill(scratch.columns.begin(), scratch.columns.end(), 0.F);
  for (size_t i = 0; i < kSamples; ++i) scratch.level[i] = 1 / x[0][i];
  for (size_t c = 0; c <= edges; ++c) {
    const float* row = c == 0 ? residual : x[samples.curve_row(c - 1)];
    for (size_t i = 0; i < kSamples; ++i) columns[i][c] = row[i] * scratch.level[i];
    for (size_t e = 0; e < edges; ++e)
      sums.curves[e * (edges + 1) + c] += kernels.dot(row, x[samples.curve_row(e)]);
  }
  for (size_t u = 0; u < units_; ++u) {
    if (u > edges) kernels.combine(&ridges[(u - edges - 1) * width], x, width, scratch.level);
    const float* sign = u == 0 ? x[0] : u <= edges ? x[samples.mask_row(u - 1)] : scratch.level;
    const size_t count = kernels.positives(sign, scratch.listed), column = unit_column(u, edges);
    if (count == 0) continue;
    for (size_t s = 0; s < count; ++s) columns[scratch.listed[s]][column] = 1;
    kernels.outer_sums(scratch.moments.data(), moments_, columns, column + 1, scratch.listed, count,
                       {&sums.units[offsets_[u]], padded_columns(u, edges)});
  }
}

void NormalEquations::assemble(size_t unit, size_t width, size_t edges) {
  const size_t stride = padded_columns(unit, edges), top = unit * width;
  std::vector<double> total(moments_ * stride);
  for (const Sums& sums : sums_) {
    for (size_t k = 0; k < total.size(); ++k) total[k] += sums.units[offsets_[unit] + k];
  }
  const auto set = [&](size_t i, size_t j, double value) { matrix[i][j] = matrix[j][i] = value; };
  for (size_t b = 0, m = 0; b < width; ++b) {
    for (size_t a = b; a < width; ++a, ++m) {
      const double* row = &total[m * stride];
      for (size_t other = 0; other <= unit; ++other) {
        set(top + a, other * width + b, row[unit_column(other, edges)]);
        set(top + b, other * width + a, row[unit_column(other, edges)]);
      }
      if (b > 0) continue;
      gradient[top + a] = row[0];
      for (size_t e = 0; e < edges; ++e) set(top + a, units_ * width + e, row[1 + e]);
    }
  }
}

}  // namespace snell
