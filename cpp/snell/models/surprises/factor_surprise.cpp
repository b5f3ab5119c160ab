#include "snell/models/surprises/factor_surprise.hpp"

#include <cmath>
#include <numeric>

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

bool differs_by_path(const View& view) { return view.kind == View::Kind::sum && view.shared.empty(); }

}  // namespace

FactorSurprise::FactorSurprise(size_t coordinates, size_t shocks, std::vector<double> loadings)
    : DrivenSurprise(coordinates, shocks), loadings_(std::move(loadings)) {
  require(coordinates > 0 && shocks > 0 && loadings_.size() % (coordinates * shocks) == 0,
          "the model's loadings do not match its state");
}

double FactorSurprise::covariance(size_t step, ConstRows /*spread*/, size_t a, size_t b,
                                  size_t /*place*/) const {
  const double* first = matrix(step) + a * shocks_;
  return std::inner_product(first, first + shocks_, matrix(step) + b * shocks_, 0.0);
}

void FactorSurprise::variance(size_t step, ConstRows spread, size_t coordinate, size_t n, double* out) const {
  fill(out, n, covariance(step, spread, coordinate, coordinate, 0));
}

void FactorSurprise::load_sum(size_t step, ConstRows weights, size_t terms, size_t n, Rows out) const {
  for (size_t s = 0; s < shocks_; ++s) {
    fill(out[s], n, 0);
    for (size_t c = 0; c < terms; ++c)
      simd::arithmetic().accumulate(weights[c], matrix(step)[c * shocks_ + s], 0, n, out[s]);
  }
}

void FactorSurprise::variance_of_sum(size_t step, ConstRows /*spread*/, ConstRows weights, size_t terms,
                                     size_t n, Rows scratch, double* out) const {
  load_sum(step, weights, terms, n, scratch);
  simd::arithmetic().inner(scratch, scratch, shocks_, n, out);
}

void FactorSurprise::standardise(size_t step, ConstRows spread, ConstRows normals, ConstRows /*variances*/,
                                 size_t count, size_t n, Rows out) const {
  simd::arithmetic().transform(matrix(step), count, shocks_, normals, n, out);
  for (size_t c = 0; c < count; ++c) {
    const double deviation = std::sqrt(covariance(step, spread, c, c, 0));
    simd::arithmetic().affine(out[c], deviation > 0 ? 1 / deviation : 0, 0, n, out[c]);
  }
}

std::vector<double> FactorSurprise::loadings(size_t step, ConstRows /*spread*/) const {
  return {matrix(step), matrix(step) + coordinates_ * shocks_};
}

double FactorSurprise::shared_loading(size_t step, const View& view, size_t shock) const {
  if (view.kind != View::Kind::sum) return matrix(step)[view.first * shocks_ + shock];
  const std::span<const double> weights = view.shared_weights(step);
  double sum = 0;
  for (size_t c = 0; c < weights.size(); ++c) sum += weights[c] * matrix(step)[c * shocks_ + shock];
  return sum;
}

std::vector<ViewPair> FactorSurprise::varying(std::span<const View> views) const {
  std::vector<ViewPair> pairs;
  for (size_t a = 0; a < views.size(); ++a) {
    for (size_t b = 0; b <= a; ++b) {
      if (differs_by_path(views[a]) || differs_by_path(views[b])) pairs.emplace_back(a, b);
    }
  }
  return pairs;
}

std::vector<double> FactorSurprise::fixed_covariance(size_t step, std::span<const View> views) const {
  const size_t size = views.size();
  std::vector<double> result(size * size), own(size);
  for (size_t s = 0; s < shocks_; ++s) {
    for (size_t v = 0; v < size; ++v)
      own[v] = differs_by_path(views[v]) ? 0 : shared_loading(step, views[v], s);
    for (size_t k = 0; k < result.size(); ++k) result[k] += own[k / size] * own[k % size];
  }
  return result;
}

void FactorSurprise::load_view(size_t step, const View& view, ConstRows /*spread*/, ConstRows notes, size_t n,
                               Rows out) const {
  if (differs_by_path(view)) return load_sum(step, notes.from(view.note), view.terms, n, out);
  for (size_t s = 0; s < shocks_; ++s) fill(out[s], n, shared_loading(step, view, s));
}

}  // namespace snell
