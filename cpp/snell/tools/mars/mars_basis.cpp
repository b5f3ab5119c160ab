#include "snell/tools/mars/mars_basis.hpp"

#include <cmath>
#include <numeric>

namespace snell::mars {
namespace {

// Few enough rows for the directions to stay in the cache between subtracting and multiplying.
constexpr size_t kRowsPerTask = 1024;
// The squared cosine at which a new direction counts as orthogonal to the others.
constexpr double kOrthogonal = 1e-27;
// A sum of squares below this has lost digits to underflow.
constexpr double kUnderflow = 1e-280;

}  // namespace

double dot(const double* a, const double* b, size_t n) {
  constexpr size_t lanes = 8;
  double sums[lanes] = {};
  const size_t whole = n - n % lanes;
  for (size_t i = 0; i < whole; i += lanes) {
    for (size_t lane = 0; lane < lanes; ++lane) sums[lane] += a[i + lane] * b[i + lane];
  }
  return std::inner_product(a + whole, a + n, b + whole, std::accumulate(sums, sums + lanes, 0.0));
}

Basis::Products Basis::subtract(std::span<const double> amounts, std::vector<double>& values) const {
  const size_t tasks = pieces(values.size(), kRowsPerTask), width = size() + 2;
  std::vector<double> parts(tasks * width);
  execution_.for_each(tasks, [&](size_t task, size_t) {
    const size_t first = task * kRowsPerTask, n = std::min(kRowsPerTask, values.size() - first);
    double* rest = values.data() + first;
    for (size_t k = 0; k < amounts.size(); ++k) {
      const double amount = amounts[k], *along = direction(k) + first;
      for (size_t i = 0; i < n; ++i) rest[i] -= amount * along[i];
    }
    double* part = &parts[task * width];
    for (size_t k = 0; k < size(); ++k) part[k] = dot(rest, direction(k) + first, n);
    part[size()] = dot(rest, rest, n);
    part[size() + 1] = dot(rest, target_.data() + first, n);
  });
  for (size_t task = 1; task < tasks; ++task) {
    for (size_t k = 0; k < width; ++k) parts[k] += parts[task * width + k];
  }
  return {{parts.data(), parts.data() + size()}, parts[size()], parts[size() + 1]};
}

bool Basis::add(std::vector<double> values) {
  Products products = subtract({}, values);
  const double least = std::max(kCollinear * products.itself, kUnderflow);
  std::vector<double> coordinates(size());
  // Gram-Schmidt, repeated if rounding has left an overlap.
  for (int round = 0; round < 2; ++round) {
    const std::vector<double> overlap = std::move(products.directions);
    if (dot(overlap.data(), overlap.data(), size()) <= kOrthogonal * products.itself) break;
    for (size_t k = 0; k < size(); ++k) coordinates[k] += overlap[k];
    products = subtract(overlap, values);
  }
  if (!(products.itself > least)) return false;

  const double length = std::sqrt(products.itself), inverse = 1 / length;
  for (double& value : values) value *= inverse;
  coordinates.push_back(length);
  directions_.push_back(std::move(values));
  coordinates_.push_back(std::move(coordinates));
  projections_.push_back(products.target * inverse);
  return true;
}

void Basis::keep_first(size_t count) {
  directions_.resize(count);
  coordinates_.resize(count);
  projections_.resize(count);
}

std::vector<double> Basis::residuals() const {
  std::vector<double> residual(target_.begin(), target_.end());
  subtract(projections_, residual);
  return residual;
}

double Basis::residual_squares() const {
  std::vector<double> residual(target_.begin(), target_.end());
  return subtract(projections_, residual).itself;
}

}  // namespace snell::mars
