#include "snell/regression/ridge_passes.hpp"

#include <numeric>

#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

constexpr size_t kSamples = simd::kFitTile;
// The matrix rests on this many samples for each unknown, and on no fewer tiles than this.
constexpr size_t kSamplesPerUnknown = 20, kFewestTiles = 4;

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

size_t NormalEquations::matrix_tiles(size_t unknowns, size_t tiles) {
  return std::min(std::max(pieces(kSamplesPerUnknown * unknowns, kSamples), kFewestTiles), tiles);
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

// One task's share of the gradient and of the activities.
struct NormalEquations::Sums {
  Sums(const RidgeSamples& samples, size_t ridges)
      : terms(samples.fixed_terms() + ridges, 1), affines(ridges, samples.width()), activities(ridges, 1) {}

  ProductSums terms, affines, activities;
};

void NormalEquations::add_tile(const RidgeSamples& samples, const WhiteSpline& spline, size_t index,
                               Scratch& scratch, Sums& sums) {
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
  sums.terms.add(scratch.terms.from(0), {residual, 0});
  sums.affines.add(scratch.slopes.from(0), scratch.moments.from(0));

  // The kept tiles are evenly spread, so that every task has its share.
  const size_t place = index * kept_tiles_ / samples.tiles();
  if (place != (index + 1) * kept_tiles_ / samples.tiles())
    products_.keep(place, index, scratch.terms.from(0), scratch.slopes.from(0), scratch.terms.from(fixed));

  for (size_t j = 0; j < ridges; ++j)
    kernels.product(scratch.slopes[j], scratch.slopes[j], scratch.slopes[j]);
  kernels.product(x[0], x[0], scratch.moments[0]);
  sums.activities.add(scratch.slopes.from(0), scratch.moments.from(0));
}

void NormalEquations::build(const RidgeSamples& samples, const WhiteSpline& spline, Execution& execution) {
  const size_t width = samples.width(), fixed = samples.fixed_terms(), ridges = spline.ridges.size();
  size = fixed + ridges * (width + 1);
  kept_tiles_ = matrix_tiles(size, samples.tiles());
  products_.reset(samples, ridges, kept_tiles_);
  affines_ = in_single_precision(spline.ridges);
  residuals.resize(samples.tiles() * kSamples);
  std::vector<Sums> sums(samples.tasks(), Sums(samples, ridges));
  PerWorker<Scratch> scratch(execution);
  execution.for_each(samples.tasks(), [&](size_t task, size_t worker) {
    for (size_t index = samples.first_tile(task); index < samples.first_tile(task + 1); ++index) {
      execution.check();
      add_tile(samples, spline, index, scratch.get(worker, samples, ridges), sums[task]);
    }
  });
  gradient.assign(size, 0);
  activity.assign(ridges, 0);
  for (const Sums& part : sums) {
    for (size_t k = 0; k < fixed; ++k) gradient[k] += part.terms(k, 0);
    for (size_t j = 0, unknown = fixed; j < ridges; ++j) {
      for (size_t a = 0; a < width; ++a) gradient[unknown++] += part.affines(j, a);
      gradient[unknown++] += part.terms(fixed + j, 0);
      activity[j] += part.activities(j, 0);
    }
  }
  if (matrix.rows() < size) matrix = Block(size, size);
  products_.multiply(matrix.from(0), execution);
}

}  // namespace snell
