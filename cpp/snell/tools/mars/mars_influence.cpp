#include "snell/tools/mars/mars_influence.hpp"

#include <array>
#include <cmath>

namespace snell::mars {
namespace {

// A real effect keeps about all of its size without two rows, and one that they cause keeps about none.
constexpr double kKeptShare = 0.5;

using RowPair = std::array<size_t, 2>;

// A row that stands for several observations can be both of the two.
RowPair strongest_support(std::span<const double> step, std::span<const double> residuals, const Data& data) {
  const auto support = [&](size_t row) { return step[row] * residuals[row] / data.counts[row]; };
  RowPair rows{0, 1};
  if (support(1) > support(0)) rows = {1, 0};
  for (size_t row = 2; row < data.rows(); ++row) {
    if (support(row) > support(rows[1])) rows[1] = row;
    if (support(rows[1]) > support(rows[0])) std::swap(rows[0], rows[1]);
  }
  if (data.counts[rows[0]] >= 2) rows[1] = rows[0];
  return rows;
}

}  // namespace

// Let u be the step's change in the fitted values, r the residuals before it, and H the hat matrix of the
// earlier terms. Refitting without a set S of observations lowers each product a.b of u and r by
// a_S' (I - H_SS)^-1 b_S. The step's coefficient is u.r / u.u, which is 1 on all the rows, and its share of
// the residual squares is (u.r)^2 / (u.u r.r).
bool rests_on_two_rows(const Basis& basis, size_t first, const Data& data) {
  std::vector<double> step(data.rows()), residuals = basis.residuals();
  for (size_t k = first; k < basis.size(); ++k) {
    const double amount = basis.projections()[k], *along = basis.direction(k);
    for (size_t row = 0; row < step.size(); ++row) step[row] += amount * along[row];
  }
  for (size_t row = 0; row < step.size(); ++row) residuals[row] += step[row];

  const RowPair rows = strongest_support(step, residuals, data);
  const auto on_pair = [&](const double* values) {
    return std::array{values[rows[0]] / std::sqrt(data.counts[rows[0]]),
                      values[rows[1]] / std::sqrt(data.counts[rows[1]])};
  };
  double free_first = 1, free_second = 1, shared = 0;
  for (size_t k = 0; k < first; ++k) {
    const auto [a, b] = on_pair(basis.direction(k));
    free_first -= a * a;
    free_second -= b * b;
    shared += a * b;
  }
  const double determinant = free_first * free_second - shared * shared;
  if (!(determinant > kCollinear)) return true;
  const auto product_without = [&](const std::vector<double>& left, const std::vector<double>& right) {
    const auto a = on_pair(left.data()), b = on_pair(right.data());
    const double lost =
        free_second * a[0] * b[0] + free_first * a[1] * b[1] + shared * (a[0] * b[1] + a[1] * b[0]);
    return dot(left.data(), right.data(), left.size()) - lost / determinant;
  };

  const double gain = dot(step.data(), step.data(), step.size());
  const double share = gain / dot(residuals.data(), residuals.data(), residuals.size());
  const double length = product_without(step, step), along = product_without(step, residuals);
  return !(length > kCollinear * gain && along > kKeptShare * length &&
           along * along > kKeptShare * share * length * product_without(residuals, residuals));
}

}  // namespace snell::mars
