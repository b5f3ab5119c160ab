#include "snell/regression/ridge_passes.hpp"

#include <numeric>

#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

constexpr size_t kSamples = simd::kFitTile;
// The matrix rests on this many samples for each unknown, and on no fewer tiles than this.
constexpr size_t kSamplesPerUnknown = 20, kFewestTiles = 4;
// A task multiplies this many rows of derivatives by the earlier ones, this many samples at a time. They then
// stay in the first cache.
constexpr size_t kRowsPerTask = 12, kSamplesAtATime = 2 * kSamples;

std::vector<float> in_single_precision(const std::vector<Ridge>& ridges) {
  std::vector<float> affines;
  for (const Ridge& ridge : ridges) affines.insert(affines.end(), ridge.affine.begin(), ridge.affine.end());
  return affines;
}

simd::SoftHinge hinge_on(const RidgeSamples& samples, size_t index, const float* affine, const Ridge& ridge) {
  const simd::ConstFloatRows x = samples.tile(index);
  return {affine, static_cast<float>(ridge.softness), x, samples.width(), x[samples.inverse_root_row()]};
}

}  // namespace

TermProducts multiply_terms(const RidgeSamples& samples, const std::vector<Ridge>& ridges,
                            Execution& execution) {
  const auto& kernels = simd::fitting();
  const size_t fixed = samples.fixed_terms(), terms = fixed + ridges.size();
  const std::vector<float> affines = in_single_precision(ridges);
  std::vector<std::vector<double>> sums(samples.tasks());
  PerWorker<BlockOf<float>> narrow(execution);
  PerWorker<Block> wide(execution);
  execution.for_each(samples.tasks(), [&](size_t task, size_t worker) {
    BlockOf<float>& fixed_terms = narrow.get(worker, fixed, kSamples);
    Block& rows = wide.get(worker, terms + 1, kSamples);
    sums[task].resize((terms + 1) * (terms + 1));
    for (size_t index = samples.first_tile(task); index < samples.first_tile(task + 1); ++index) {
      execution.check();
      samples.fill_fixed_terms(index, fixed_terms.from(0));
      for (size_t k = 0; k < fixed; ++k) kernels.widen(fixed_terms[k], rows[k]);
      for (size_t j = 0; j < ridges.size(); ++j)
        kernels.soft_hinge(hinge_on(samples, index, &affines[j * samples.width()], ridges[j]),
                           rows[fixed + j]);
      kernels.widen(samples.tile(index)[samples.target_row()], rows[terms]);
      simd::arithmetic().gram(rows.from(0), terms + 1, kSamples, sums[task].data());
    }
  });
  for (size_t task = 1; task < sums.size(); ++task)
    std::ranges::transform(sums[0], sums[task], sums[0].begin(), std::plus());
  return {terms, std::move(sums[0])};
}

struct NormalEquations::Scratch {
  Scratch(const RidgeSamples& samples, size_t ridges)
      : terms(samples.fixed_terms() + ridges, kSamples),
        slopes(ridges, kSamples),
        moments(samples.width(), kSamples) {}

  BlockOf<float> terms;    // The fixed terms, and then each ridge's psi''.
  BlockOf<float> slopes;   // Each ridge's psi'.
  BlockOf<float> moments;  // The residual times each row of x.
};

// A row of `sums` is a fixed term's gradient; or a ridge's, in its affine function and its softness, and then
// its activity.
void NormalEquations::add_tile(const RidgeSamples& samples, const WhiteSpline& spline, size_t index,
                               Scratch& scratch, Rows sums) {
  const auto& kernels = simd::fitting();
  const size_t width = samples.width(), fixed = samples.fixed_terms(), ridges = spline.ridges.size();
  const simd::ConstFloatRows x = samples.tile(index);
  float* residual = &residuals[index * kSamples];
  std::copy_n(x[samples.target_row()], kSamples, residual);
  samples.fill_fixed_terms(index, scratch.terms.from(0));
  for (size_t k = 0; k < fixed; ++k)
    kernels.accumulate(scratch.terms[k], static_cast<float>(-spline.coefficients[k]), residual);
  for (size_t j = 0; j < ridges; ++j) {
    kernels.subtract_soft_hinge(hinge_on(samples, index, &affines_[j * width], spline.ridges[j]),
                                static_cast<float>(spline.coefficients[fixed + j]), residual,
                                scratch.slopes[j], scratch.terms[fixed + j]);
  }
  for (size_t a = 0; a < width; ++a) kernels.product(x[a], residual, scratch.moments[a]);
  kernels.products(scratch.terms.from(0), fixed + ridges, {residual, 0}, 1, kSamples,
                   {sums.data + width, sums.stride});
  kernels.products(scratch.slopes.from(0), ridges, scratch.moments.from(0), width, kSamples,
                   sums.from(fixed));
  const simd::FloatRows weighted = scratch.moments.from(0);
  for (size_t j = 0; j < ridges; ++j) {
    kernels.product(scratch.slopes[j], x[0], weighted[0]);
    kernels.products(weighted, 1, weighted, 1, kSamples, {sums[fixed + j] + width + 1, 0});
  }

  // The kept tiles are evenly spread, so that every task has its share.
  const size_t place = index * kept_tiles_ / samples.tiles();
  if (place == (index + 1) * kept_tiles_ / samples.tiles()) return;
  const auto kept = [&](size_t unknown) { return derivatives_[unknown] + place * kSamples; };
  for (size_t k = 0; k < fixed; ++k) std::copy_n(scratch.terms[k], kSamples, kept(k));
  for (size_t j = 0, unknown = fixed; j < ridges; ++j) {
    for (size_t a = 0; a < width; ++a) kernels.product(scratch.slopes[j], x[a], kept(unknown++));
    std::copy_n(scratch.terms[fixed + j], kSamples, kept(unknown++));
  }
}

void NormalEquations::multiply_derivatives(size_t tiles, Execution& execution) {
  if (matrix.rows() < size) matrix = Block(size, size);
  const size_t tasks = pieces(size, kRowsPerTask), n = kept_tiles_ * kSamples;
  const simd::ConstFloatRows all = derivatives_.from(0);
  execution.for_each(tasks, [&](size_t task, size_t) {
    // The longest rows go first.
    const size_t top = (tasks - 1 - task) * kRowsPerTask, end = std::min(top + kRowsPerTask, size);
    for (size_t row = top; row < end; ++row) std::fill_n(matrix[row], end, 0);
    for (size_t first = 0; first < n; first += kSamplesAtATime) {
      const simd::ConstFloatRows part{all.data + first, all.stride};
      simd::fitting().products(part.from(top), end - top, part, end, std::min(kSamplesAtATime, n - first),
                               matrix.from(top));
    }
    const double share = static_cast<double>(tiles) / static_cast<double>(kept_tiles_);
    for (size_t row = top; row < end; ++row)
      simd::arithmetic().affine(matrix[row], share, 0, end, matrix[row]);
  });
}

void NormalEquations::build(const RidgeSamples& samples, const WhiteSpline& spline, Execution& execution) {
  const size_t width = samples.width(), fixed = samples.fixed_terms(), ridges = spline.ridges.size();
  size = fixed + ridges * (width + 1);
  kept_tiles_ =
      std::min(std::max(pieces(kSamplesPerUnknown * size, kSamples), kFewestTiles), samples.tiles());
  if (derivatives_.rows() < size || capacity_ < kept_tiles_) {
    derivatives_ = BlockOf<float>(size, kept_tiles_ * kSamples);
    capacity_ = kept_tiles_;
  }
  affines_ = in_single_precision(spline.ridges);
  residuals.resize(samples.tiles() * kSamples);
  std::vector<Block> sums(samples.tasks());
  PerWorker<Scratch> scratch(execution);
  execution.for_each(samples.tasks(), [&](size_t task, size_t worker) {
    sums[task] = Block(fixed + ridges, width + 2);
    for (size_t index = samples.first_tile(task); index < samples.first_tile(task + 1); ++index) {
      execution.check();
      add_tile(samples, spline, index, scratch.get(worker, samples, ridges), sums[task].from(0));
    }
  });
  gradient.assign(size, 0);
  activity.assign(ridges, 0);
  for (const Block& part : sums) {
    for (size_t k = 0; k < fixed; ++k) gradient[k] += part[k][width];
    for (size_t j = 0; j < ridges; ++j) {
      for (size_t a = 0; a <= width; ++a) gradient[fixed + j * (width + 1) + a] += part[fixed + j][a];
      activity[j] += part[fixed + j][width + 1];
    }
  }
  multiply_derivatives(samples.tiles(), execution);
}

}  // namespace snell
