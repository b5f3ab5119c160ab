#include "snell/regression/ridge_steps.hpp"

#include <cmath>
#include <utility>

#include "snell/core/require.hpp"

namespace snell {
namespace {

// The relative error of sums in single precision, which the diagonal must outweigh.
constexpr double kRounding = 6e-7;
// Of the damping: the share that holds every unknown, and the share that holds back the turning of a ridge in
// proportion to how little the ridge matters.
constexpr double kPlainShare = 0.02, kLightRidgeShare = 0.01;

// Keeps the equations regular for a unit that has no samples.
constexpr double kLightSample = 1e-4;

size_t first_ridge(const RidgeSpline& spline) { return (1 + spline.growth.size()) * spline.width(); }

// The coefficients outside the ridges, in the order of the unknowns, each with its place among them.
template <class Spline, class Visit>
void visit_fixed(Spline& spline, Visit visit) {
  size_t place = 0;
  for (auto& value : spline.linear) visit(place++, value);
  for (auto& value : spline.edges) visit(place++, value);
  place += spline.ridges.size();
  for (auto& value : spline.growth) visit(place++, value);
}

// Hassibi and Stork's (1993) optimal brain surgeon: drops the least useful weights one at a time, and lets
// the others make up for each.
void prune(const Cholesky& cholesky, size_t fixed, const Pruning& pruning, std::vector<double>& values) {
  const size_t size = values.size();
  std::vector<std::vector<double>> inverse(size);
  for (size_t j = fixed; j < size; ++j) {
    inverse[j].resize(size);
    inverse[j][j] = 1;
    inverse[j] = cholesky.solve(std::move(inverse[j]));
  }
  for (size_t round = 0; round < pruning.most; ++round) {
    size_t worst = size;
    double least = pruning.saliency;
    for (size_t j = fixed; j < size; ++j) {
      if (inverse[j].empty() || values[j] * values[j] >= least * inverse[j][j]) continue;
      least = values[j] * values[j] / inverse[j][j];
      worst = j;
    }
    if (worst == size) break;
    const std::vector<double> column = std::exchange(inverse[worst], {});
    const auto eliminate = [&](std::vector<double>& row) {
      const double share = row[worst] / column[worst];
      for (size_t k = 0; k < size; ++k) row[k] -= share * column[k];
      row[worst] = 0;
    };
    eliminate(values);
    for (std::vector<double>& row : inverse) {
      if (!row.empty()) eliminate(row);
    }
  }
}

}  // namespace

Rows Cholesky::reset(size_t size) {
  size_ = size;
  padded_ = pieces(size, 8) * 8;
  if (matrix_.rows() < padded_) matrix_ = Block(padded_, padded_);
  for (size_t i = size; i < padded_; ++i) {
    std::fill_n(matrix_[i], i, 0);
    matrix_[i][i] = 1;
  }
  return matrix_.from(0);
}

bool Cholesky::factor() { return simd::fitting().cholesky(matrix_.from(0), padded_); }

std::vector<double> Cholesky::solve(std::vector<double> right) const {
  right.resize(padded_);
  simd::fitting().solve(matrix_.from(0), padded_, right.data());
  right.resize(size_);
  return right;
}

double refit_weights(NormalEquations& equations, double prior, const Pruning& pruning, RidgeSpline& spline) {
  const size_t width = spline.width(), first = first_ridge(spline);
  std::vector<size_t> places;
  std::vector<double> values;
  visit_fixed(spline, [&](size_t place, double value) {
    places.push_back(place);
    values.push_back(value);
  });
  values.insert(values.end(), spline.weights.begin(), spline.weights.end());
  const size_t fixed = places.size(), size = values.size();
  // A vector over all the unknowns, seen along the direction in which coefficient k moves them.
  const auto along = [&](size_t k, const double* vector) {
    if (k < fixed) return vector[places[k]];
    double sum = 0;
    for (size_t a = 0; a < width; ++a)
      sum += spline.ridge(k - fixed)[a] * vector[first + (k - fixed) * width + a];
    return sum;
  };
  Block effects(size, equations.size);
  // A ridge's own product is a difference of much larger sums, and it is those that rounding goes by.
  std::vector<double> right(size), magnitudes(size);
  for (size_t k = 0; k < size; ++k) {
    if (k < fixed) {
      std::copy_n(equations.matrix[places[k]], equations.size, effects[k]);
      magnitudes[k] = effects[k][places[k]];
    }
    for (size_t a = 0; a < width && k >= fixed; ++a) {
      const size_t place = first + (k - fixed) * width + a;
      const double slope = spline.ridge(k - fixed)[a], *row = equations.matrix[place];
      magnitudes[k] += slope * slope * row[place];
      for (size_t i = 0; i < equations.size; ++i) effects[k][i] += slope * row[i];
    }
    right[k] = along(k, equations.gradient.data()) - prior * values[k];
  }
  Cholesky cholesky;
  for (double margin = kRounding;; margin *= 10) {
    require_finite(margin < 1e3);
    const Rows matrix = cholesky.reset(size);
    for (size_t k = 0; k < size; ++k) {
      for (size_t l = 0; l <= k; ++l) matrix[k][l] = along(l, effects[k]);
      matrix[k][k] += margin * (magnitudes[k] + kLightSample) + prior;
    }
    if (cholesky.factor()) break;
  }
  std::vector<double> updated = cholesky.solve(right);
  for (size_t k = 0; k < size; ++k) updated[k] += values[k];
  if (pruning.most > 0) prune(cholesky, fixed, pruning, updated);

  double fall = 0;
  for (size_t k = 0; k < size; ++k) fall += (updated[k] - values[k]) * along(k, equations.gradient.data());
  for (size_t k = 0; k < size; ++k) {
    const double change = updated[k] - values[k];
    for (size_t i = 0; i < equations.size; ++i) equations.gradient[i] -= change * effects[k][i];
  }
  for (size_t k = 0; k < size; ++k) fall += (updated[k] - values[k]) * along(k, equations.gradient.data());
  size_t k = 0;
  visit_fixed(spline, [&](size_t, double& value) { value = updated[k++]; });
  for (double& weight : spline.weights) weight = updated[k++];
  return fall;
}

std::vector<double> damped_step(const NormalEquations& equations, const RidgeSpline& spline, double prior,
                                double damping, Cholesky& cholesky) {
  const size_t width = spline.width(), first = first_ridge(spline), count = spline.weights.size();
  const Rows matrix = cholesky.reset(equations.size);
  std::vector<double> right = equations.gradient;
  for (size_t i = 0; i < equations.size; ++i) {
    std::copy_n(equations.matrix[i], i + 1, matrix[i]);
    matrix[i][i] += (kRounding + kPlainShare * damping * damping) * (matrix[i][i] + kLightSample) + prior;
  }
  visit_fixed(spline, [&](size_t place, double value) { right[place] -= prior * value; });
  const auto active = [&](size_t j) { return equations.matrix[first + j * width][first + j * width]; };
  double typical = 1e-100;
  for (size_t j = 0; j < count; ++j) {
    typical += spline.weights[j] * spline.weights[j] * active(j) / static_cast<double>(count);
  }
  for (size_t j = 0; j < count; ++j) {
    const double *ridge = spline.ridge(j), weight = spline.weights[j];
    const size_t top = first + j * width;
    // The unknowns are weight times ridge. What of a change is not along the ridge turns it or moves its
    // knot.
    const double hold =
        damping * (active(j) + kLightSample + std::min(kLightRidgeShare * typical / (weight * weight), 1e9));
    const auto slope = [&](size_t a) { return a == 0 ? 0 : ridge[a]; };
    for (size_t a = 0; a < width; ++a) {
      right[top + a] -= prior * weight * slope(a);
      for (size_t b = 0; b <= a; ++b) {
        const double turn = (a == b ? 1 : 0) - ridge[a] * slope(b) - slope(a) * ridge[b] +
                            (1 + ridge[0] * ridge[0]) * slope(a) * slope(b);
        matrix[top + a][top + b] += hold * turn;
      }
      if (weight == 0) matrix[top + a][top + a] = 1e30;
    }
  }
  return cholesky.factor() ? cholesky.solve(std::move(right)) : std::vector<double>();
}

RidgeSpline moved(RidgeSpline spline, const std::vector<double>& step, double length) {
  const size_t width = spline.width();
  visit_fixed(spline, [&](size_t place, double& value) { value += length * step[place]; });
  for (size_t j = 0; j < spline.weights.size(); ++j) {
    double *ridge = spline.ridge(j), &weight = spline.weights[j], gain = 0;
    if (weight == 0) continue;
    const double* change = &step[first_ridge(spline) + j * width];
    for (size_t a = 1; a < width; ++a) gain += length * change[a] * ridge[a];
    // Dividing by the new weight gives exactly the affine function that the step asks for. That would be wild
    // where the weight all but vanishes.
    const double divisor = std::abs(weight + gain) > std::abs(weight) / 2 ? weight + gain : weight;
    for (size_t a = 0; a < width; ++a) ridge[a] += (length * change[a] - gain * ridge[a]) / divisor;
    weight = (weight + gain) * normalise(ridge, width);
  }
  return spline;
}

}  // namespace snell
