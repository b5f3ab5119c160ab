#include "snell/models/surprises/loaded_surprise.hpp"

#include <cmath>

#include "snell/simd/arithmetic.hpp"

namespace snell {

double LoadedSurprise::covariance(size_t /*step*/, ConstRows spread, size_t a, size_t b, size_t place) const {
  double sum = 0;
  for (size_t s = 0; s < shocks_; ++s) sum += spread[a * shocks_ + s][place] * spread[b * shocks_ + s][place];
  return sum;
}

void LoadedSurprise::variance(size_t /*step*/, ConstRows spread, size_t coordinate, size_t n,
                              double* out) const {
  const ConstRows own = spread.from(coordinate * shocks_);
  simd::arithmetic().inner(own, own, shocks_, n, out);
}

void LoadedSurprise::variance_of_sum(size_t /*step*/, ConstRows spread, ConstRows weights, size_t terms,
                                     size_t n, Rows scratch, double* out) const {
  for (size_t s = 0; s < shocks_; ++s)
    simd::arithmetic().inner(weights, on_shock(spread, s), terms, n, scratch[s]);
  simd::arithmetic().inner(scratch, scratch, shocks_, n, out);
}

void LoadedSurprise::standardise(size_t /*step*/, ConstRows spread, ConstRows normals, ConstRows variances,
                                 size_t count, size_t n, Rows out) const {
  for (size_t c = 0; c < count; ++c) {
    simd::arithmetic().inner(spread.from(c * shocks_), normals, shocks_, n, out[c]);
    for (size_t i = 0; i < n; ++i) out[c][i] /= std::sqrt(variances[c][i]);
  }
}

std::vector<double> LoadedSurprise::loadings(size_t /*step*/, ConstRows spread) const {
  std::vector<double> result(spread_rows());
  for (size_t row = 0; row < result.size(); ++row) result[row] = spread[row][0];
  return result;
}

std::vector<ViewPair> LoadedSurprise::varying(std::span<const View> views) const {
  std::vector<ViewPair> pairs;
  for (size_t a = 0; a < views.size(); ++a) {
    for (size_t b = 0; b <= a; ++b) pairs.emplace_back(a, b);
  }
  return pairs;
}

std::vector<double> LoadedSurprise::fixed_covariance(size_t /*step*/, std::span<const View> views) const {
  return std::vector<double>(views.size() * views.size());
}

void LoadedSurprise::load_view(size_t /*step*/, const View& view, ConstRows spread, ConstRows notes, size_t n,
                               Rows out) const {
  for (size_t s = 0; s < shocks_; ++s) view.project(on_shock(spread, s), notes, n, out[s]);
}

}  // namespace snell
