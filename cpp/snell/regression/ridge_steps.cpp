#include "snell/regression/ridge_steps.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "snell/core/require.hpp"

namespace snell {
namespace {

// The relative errors of sums in single and in double precision, which the diagonal must outweigh.
constexpr double kSingleRounding = 6e-7, kDoubleRounding = 1e-13;
// Of the damping: the share that holds every unknown, and the share that holds back the turning of a ridge in
// proportion to how little the ridge matters.
constexpr double kPlainShare = 0.02, kLightRidgeShare = 0.01, kStrongestHold = 1e9;
// A ridge is far from linear in its shape, so a step changes that by at most this, plus this share of its
// softness.
constexpr double kLeastReach = 0.1, kReachBySoftness = 0.5;
// Keeps the equations regular for a term that has no samples.
constexpr double kLightSample = 1e-4;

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

// A ridge's unknowns are its weight times e = (knot, slopes, softness). With s = (0, slopes, 0), a change c
// adds s.c to the weight, and the rest, c - (s.c) e, reshapes the ridge. This adds hold * |that rest|^2 to
// the objective.
void hold_ridge(const Ridge& ridge, double hold, Rows matrix) {
  const size_t width = ridge.affine.size();
  const auto whole = [&](size_t a) { return a < width ? ridge.affine[a] : ridge.softness; };
  const auto slope = [&](size_t a) { return a > 0 && a < width ? ridge.affine[a] : 0; };
  const double squared_length = 1 + whole(0) * whole(0) + ridge.softness * ridge.softness;
  for (size_t a = 0; a <= width; ++a) {
    for (size_t b = 0; b <= a; ++b) {
      matrix[a][b] += hold * ((a == b ? 1 : 0) - whole(a) * slope(b) - slope(a) * whole(b) +
                              squared_length * slope(a) * slope(b));
    }
  }
}

Ridge moved(Ridge ridge, double weight, const double* change) {
  const size_t width = ridge.affine.size();
  double gain = 0;
  for (size_t a = 1; a < width; ++a) gain += change[a] * ridge.affine[a];
  // Dividing by the new weight gives exactly the ridge that the step asks for. That would be wild where the
  // weight all but vanishes.
  const double divisor = std::abs(weight + gain) > std::abs(weight) / 2 ? weight + gain : weight;
  std::vector<double> move(width + 1);
  for (size_t a = 0; a <= width; ++a)
    move[a] = (change[a] - gain * (a < width ? ridge.affine[a] : ridge.softness)) / divisor;
  const double length = std::sqrt(std::inner_product(move.begin(), move.end(), move.begin(), 0.0));
  const double share = std::min(1.0, (kLeastReach + kReachBySoftness * ridge.softness) / (length + 1e-300));
  for (size_t a = 0; a < width; ++a) ridge.affine[a] += share * move[a];
  // The softness must stay positive, so it changes by a factor, of at most e.
  const double growth = std::clamp(share * move[width] / ridge.softness, -1.0, 1.0);
  ridge.softness =
      std::clamp(ridge.softness * std::exp(growth) / normalise(ridge.affine), kSharpest, kSoftest);
  return ridge;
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

double Solution::objective(double prior) const {
  const std::vector<double>& values = spline.coefficients;
  return loss + prior * std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
}

Solution solve_coefficients(const TermProducts& products, std::vector<Ridge> ridges, double prior,
                            const Pruning& pruning) {
  const size_t size = products.terms, fixed = size - ridges.size();
  const auto unsupported = [&](size_t k) { return k >= fixed && products(k, k) < pruning.least_support; };
  Cholesky cholesky;
  for (double margin = kDoubleRounding;; margin *= 10) {
    require_finite(margin < 1);
    const Rows matrix = cholesky.reset(size);
    for (size_t k = 0; k < size; ++k) {
      for (size_t l = 0; l <= k; ++l)
        matrix[k][l] = l < k && (unsupported(k) || unsupported(l)) ? 0 : products(k, l);
      matrix[k][k] += margin * (products(k, k) + kLightSample) + prior;
    }
    if (cholesky.factor()) break;
  }
  std::vector<double> values(size);
  for (size_t k = 0; k < size; ++k) values[k] = unsupported(k) ? 0 : products(size, k);
  values = cholesky.solve(std::move(values));
  if (pruning.most > 0) prune(cholesky, fixed, pruning, values);

  // With the terms' products G and their products b with the target y, the loss is y'y - 2 c'b + c'Gc.
  Solution result{{{values.begin(), values.begin() + static_cast<std::ptrdiff_t>(fixed)}, {}},
                  products(size, size)};
  for (size_t k = 0; k < size; ++k) {
    double row = products(k, k) * values[k] - 2 * products(size, k);
    for (size_t l = 0; l < k; ++l) row += 2 * products(k, l) * values[l];
    result.loss += values[k] * row;
    if (k < fixed || values[k] == 0) continue;
    result.spline.coefficients.push_back(values[k]);
    result.spline.ridges.push_back(std::move(ridges[k - fixed]));
  }
  result.loss = std::max(result.loss, 0.0);
  return result;
}

std::optional<std::vector<Ridge>> damped_step(const NormalEquations& equations, const WhiteSpline& spline,
                                              double prior, double damping, Cholesky& cholesky) {
  const size_t count = spline.ridges.size(), fixed = spline.coefficients.size() - count;
  const std::span<const double> weights = std::span(spline.coefficients).subspan(fixed);
  const Rows matrix = cholesky.reset(equations.size);
  std::vector<double> right = equations.gradient;
  const double plain = kSingleRounding + kPlainShare * damping * damping;
  for (size_t i = 0; i < equations.size; ++i) {
    std::copy_n(equations.matrix[i], i + 1, matrix[i]);
    matrix[i][i] += plain * (matrix[i][i] + kLightSample) + prior;
    if (i < fixed) right[i] -= prior * spline.coefficients[i];
  }
  double typical = 1e-100;
  for (size_t j = 0; j < count; ++j)
    typical += weights[j] * weights[j] * equations.activity[j] / static_cast<double>(count);
  for (size_t j = 0, top = fixed; j < count; top += spline.ridges[j++].affine.size() + 1) {
    // The matrix's samples may have all but missed this ridge.
    const double missed = std::max(equations.activity[j] / 2 - equations.matrix[top][top], 0.0);
    const double light = std::min(kLightRidgeShare * typical / (weights[j] * weights[j]), kStrongestHold);
    hold_ridge(spline.ridges[j], damping * (equations.activity[j] + kLightSample + light) + missed,
               {matrix[top] + top, matrix.stride});
    for (size_t a = 1; a < spline.ridges[j].affine.size(); ++a)
      right[top + a] -= prior * weights[j] * spline.ridges[j].affine[a];
  }
  if (!cholesky.factor()) return std::nullopt;
  const std::vector<double> step = cholesky.solve(std::move(right));
  std::vector<Ridge> ridges;
  for (size_t j = 0, top = fixed; j < count; top += spline.ridges[j++].affine.size() + 1)
    ridges.push_back(moved(spline.ridges[j], weights[j], &step[top]));
  return ridges;
}

}  // namespace snell
