#include "snell/models/surprises/correlated_surprise.hpp"

#include <array>

#include "snell/simd/arithmetic.hpp"
#include "snell/simd/assets.hpp"

namespace snell {

bool CorrelatedSurprise::always(bool (Correlation::*property)() const) const {
  return std::ranges::all_of(correlations_, property);
}

bool CorrelatedSurprise::unrelated(const View& a, const View& b) const {
  // With ties, a rank from the top and one from the bottom can name the same asset, and any rank can name the
  // asset that a coordinate follows.
  const bool distinct = a.kind == b.kind && a.from_top == b.from_top;
  return distinct && always(&Correlation::independent);
}

double CorrelatedSurprise::covariance(size_t step, ConstRows spread, size_t a, size_t b, size_t place) const {
  return deviation(step, spread, a, place) * deviation(step, spread, b, place) * correlation(step)(a, b);
}

void CorrelatedSurprise::correlate_weights(size_t step, ConstRows spread, ConstRows weights, size_t terms,
                                           size_t n, Rows scratch) const {
  for (size_t c = 0; c < terms; ++c) scale(step, spread, c, weights[c], n, scratch[c]);
  for (size_t c = terms; c < coordinates(); ++c) fill(scratch[c], n, 0);
  correlation(step).multiply(scratch, n, scratch.from(coordinates()));
}

void CorrelatedSurprise::variance_of_sum(size_t step, ConstRows spread, ConstRows weights, size_t terms,
                                         size_t n, Rows scratch, double* out) const {
  correlate_weights(step, spread, weights, terms, n, scratch);
  simd::arithmetic().inner(scratch, scratch.from(coordinates()), terms, n, out);
}

void CorrelatedSurprise::standardise(size_t step, ConstRows /*spread*/, ConstRows normals,
                                     ConstRows /*variances*/, size_t /*count*/, size_t n, Rows out) const {
  correlation(step).correlate(normals, n, out);
}

std::vector<double> CorrelatedSurprise::loadings(size_t step, ConstRows spread) const {
  const size_t shocks = correlation(step).shocks();
  Block normals(shocks, shocks), moves(coordinates(), shocks);
  for (size_t s = 0; s < shocks; ++s) normals[s][s] = 1;
  correlation(step).correlate(normals.from(0), shocks, moves.from(0));
  std::vector<double> result;
  for (size_t c = 0; c < coordinates(); ++c) {
    for (size_t s = 0; s < shocks; ++s) result.push_back(deviation(step, spread, c, 0) * moves[c][s]);
  }
  return result;
}

std::vector<ViewPair> CorrelatedSurprise::varying(std::span<const View> views) const {
  std::vector<ViewPair> pairs;
  for (size_t a = 0; a < views.size(); ++a) {
    for (size_t b = 0; b <= a; ++b) {
      if (varies(views, a, b)) pairs.emplace_back(a, b);
    }
  }
  return pairs;
}

// The covariance of two views that each pick one coordinate. `ranked` has the deviation of each view that is
// a rank.
void CorrelatedSurprise::fill_pair(size_t step, std::span<const View> views, ViewPair pair, ConstRows spread,
                                   ConstRows notes, ConstRows ranked, size_t n, double* out) const {
  const auto is_rank = [](const View& view) { return view.kind == View::Kind::rank; };
  const View &a = views[pair.first], &b = views[pair.second];
  const View &column = is_rank(a) ? a : b, &row = is_rank(a) ? b : a;
  const double* corner = &correlation(step).matrix()[row.first * coordinates() + column.first];
  if (is_rank(column) && pair.first != pair.second) {
    simd::assets().look_up(corner, notes[column.note], is_rank(row) ? notes[row.note] : nullptr,
                           coordinates(), n, out);
  } else {
    fill(out, n, *corner);
  }
  for (const size_t view : {pair.first, pair.second}) {
    is_rank(views[view]) ? simd::arithmetic().multiply(out, ranked[view], n, out)
                         : scale(step, spread, views[view].first, out, n, out);
  }
}

void CorrelatedSurprise::fill_covariances(size_t step, std::span<const View> views,
                                          std::span<const ViewPair> pairs, ConstRows spread, ConstRows notes,
                                          size_t n, Rows scratch, Rows /*own*/, Rows out) const {
  const Rows with_sum = scratch.from(coordinates());
  const bool picks_vary = !pairs.empty() && views[pairs[0].first].kind != View::Kind::sum;
  for (size_t v = 0; v < views.size() && picks_vary; ++v) {
    if (views[v].kind == View::Kind::rank) ranked_deviation(step, spread, views[v], notes, n, scratch[v]);
  }
  for (size_t k = 0; k < pairs.size(); ++k) {
    const auto [a, b] = pairs[k];
    if (views[a].kind != View::Kind::sum) {
      fill_pair(step, views, pairs[k], spread, notes, scratch, n, out[k]);
      continue;
    }
    // Each coordinate's covariance with a sum serves all the pairs of that sum, which follow one another.
    if (b == 0) {
      correlate_weights(step, spread, notes.from(views[a].note), views[a].terms, n, scratch);
      for (size_t c = 0; c < coordinates(); ++c) scale(step, spread, c, with_sum[c], n, with_sum[c]);
    }
    views[b].project(with_sum, notes, n, out[k]);
  }
}

void CorrelatedSurprise::realise(const View& view, ConstRows notes, ConstRows /*own*/, ConstRows draws,
                                 size_t n, double* out) const {
  view.project(draws, notes, n, out);
}

SharedSurprise::SharedSurprise(std::span<const double> deviations, std::span<const Correlation> correlations)
    : CorrelatedSurprise(correlations), deviations_(deviations) {
  const size_t size = correlations[0].assets();
  for (size_t k = 0; k < deviations.size(); ++k) equal_ = equal_ && deviations[k] == deviations[k - k % size];
}

void SharedSurprise::variance(size_t step, ConstRows /*spread*/, size_t coordinate, size_t n,
                              double* out) const {
  fill(out, n, deviations(step)[coordinate] * deviations(step)[coordinate]);
}

bool SharedSurprise::varies(std::span<const View> views, size_t a, size_t b) const {
  const View &later = views[a], &earlier = views[b];
  switch (later.kind) {
    case View::Kind::sum:
      return views.size() > 1 || later.shared.empty();
    case View::Kind::coordinate:
      return earlier.kind != View::Kind::coordinate;
    case View::Kind::rank:
      break;
  }
  if (a == b) return !equal_;
  const bool alike = earlier.kind == later.kind && earlier.from_top == later.from_top &&
                     earlier.first == later.first && equal_ && always(&Correlation::uniform);
  return !alike && !unrelated(later, earlier);
}

std::vector<double> SharedSurprise::fixed_covariance(size_t step, std::span<const View> views) const {
  const auto between = [&](size_t i, size_t j) { return covariance(step, {}, i, j, 0); };
  const auto entry = [&](size_t a, size_t b) {
    if (varies(views, std::max(a, b), std::min(a, b))) return 0.0;
    double sum = 0;
    switch (views[a].kind) {
      case View::Kind::coordinate:
        return between(views[a].first, views[b].first);
      case View::Kind::rank:
        // Where ranks have a constant covariance, any two assets show it.
        return between(0, a == b ? 0 : 1);
      case View::Kind::sum:
        const std::span<const double> weights = views[a].shared_weights(step);
        for (size_t i = 0; i < weights.size(); ++i) {
          for (size_t j = 0; j < weights.size(); ++j) sum += weights[i] * weights[j] * between(i, j);
        }
    }
    return sum;
  };
  std::vector<double> matrix(views.size() * views.size());
  for (size_t k = 0; k < matrix.size(); ++k) matrix[k] = entry(k / views.size(), k % views.size());
  return matrix;
}

// Among a few coordinates, a rank's covariance with one of them is quicker to choose from a table.
void SharedSurprise::fill_pair(size_t step, std::span<const View> views, ViewPair pair, ConstRows spread,
                               ConstRows notes, ConstRows ranked, size_t n, double* out) const {
  std::array<double, 8> table{};
  const View &fixed = views[pair.first], &rank = views[pair.second];
  const size_t entries = coordinates() - rank.first;
  if (fixed.kind != View::Kind::coordinate || rank.kind != View::Kind::rank || entries > table.size())
    return CorrelatedSurprise::fill_pair(step, views, pair, spread, notes, ranked, n, out);
  const double *deviation = deviations(step),
               *with_fixed = &correlation(step).matrix()[fixed.first * coordinates()];
  for (size_t k = 0, c = rank.first; k < entries; ++k, ++c)
    table[k] = deviation[fixed.first] * deviation[c] * with_fixed[c];
  simd::assets().choose(table.data(), entries, notes[rank.note], n, out);
}

double SharedSurprise::deviation(size_t step, ConstRows /*spread*/, size_t coordinate,
                                 size_t /*place*/) const {
  return deviations(step)[coordinate];
}

void SharedSurprise::scale(size_t step, ConstRows /*spread*/, size_t coordinate, const double* x, size_t n,
                           double* out) const {
  simd::arithmetic().affine(x, deviations(step)[coordinate], 0, n, out);
}

void SharedSurprise::ranked_deviation(size_t step, ConstRows /*spread*/, const View& view, ConstRows notes,
                                      size_t n, double* out) const {
  simd::assets().look_up(deviations(step) + view.first, notes[view.note], nullptr, 0, n, out);
}

void ScaledSurprise::variance(size_t /*step*/, ConstRows spread, size_t coordinate, size_t n,
                              double* out) const {
  simd::arithmetic().multiply(spread[coordinate], spread[coordinate], n, out);
}

bool ScaledSurprise::varies(std::span<const View> views, size_t a, size_t b) const {
  return a == b || views[a].kind == View::Kind::sum || !unrelated(views[a], views[b]);
}

std::vector<double> ScaledSurprise::fixed_covariance(size_t /*step*/, std::span<const View> views) const {
  return std::vector<double>(views.size() * views.size());
}

double ScaledSurprise::deviation(size_t /*step*/, ConstRows spread, size_t coordinate, size_t place) const {
  return spread[coordinate][place];
}

void ScaledSurprise::scale(size_t /*step*/, ConstRows spread, size_t coordinate, const double* x, size_t n,
                           double* out) const {
  simd::arithmetic().multiply(x, spread[coordinate], n, out);
}

void ScaledSurprise::ranked_deviation(size_t /*step*/, ConstRows spread, const View& view, ConstRows notes,
                                      size_t n, double* out) const {
  view.project(spread, notes, n, out);
}

}  // namespace snell
