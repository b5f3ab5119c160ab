#include "snell/tools/variance/controls/sample.hpp"

#include <numeric>

namespace snell::variance {
namespace {

// Centring each part first keeps a control with a huge constant term from rounding the response away.
Vector centred_residuals(const Sample& sample, Vector control) {
  Vector residuals = sample.pieces.centred(sample.responses);
  control = sample.pieces.centred(std::move(control));
  for (size_t i = 0; i < residuals.size(); ++i) residuals[i] -= control[i];
  return residuals;
}

Vector plain_products(std::span<const Vector> rows, Execution& execution) {
  return cross_products(std::vector<Column>(rows.begin(), rows.end()), {}, execution);
}

}  // namespace

double Pieces::total_length(size_t count) const {
  return lengths.empty() ? static_cast<double>(count) : std::reduce(lengths.begin(), lengths.end());
}

double Pieces::mean(Column sums) const {
  return moments_of(sums).mean * (static_cast<double>(sums.size()) / total_length(sums.size()));
}

Vector Pieces::centred(Vector sums) const {
  const double rate = mean(sums);
  for (size_t i = 0; i < sums.size(); ++i) sums[i] -= lengths.empty() ? rate : rate * lengths[i];
  return sums;
}

Vector Pieces::covariance(std::span<const Vector> centred_sums, Execution& execution) const {
  const size_t n = centred_sums[0].size();
  Vector products = plain_products(centred_sums, execution);
  if (one_dependent) {
    // The sum of Z[k]^2 + 2 Z[k] Z[k+1] is that of (Z[k] + Z[k+1])^2 - Z[k]^2, with zeros beyond the ends.
    std::vector<Vector> pairs(centred_sums.begin(), centred_sums.end());
    for (Vector& row : pairs) {
      row.push_back(0);
      for (size_t i = n; i > 0; --i) row[i] += row[i - 1];
    }
    const Vector paired = plain_products(pairs, execution);
    for (size_t i = 0; i < products.size(); ++i) products[i] = paired[i] - products[i];
  }
  const double divisor = total_length(n) * (1 - 1 / static_cast<double>(n));
  for (double& product : products) product /= divisor;
  return products;
}

// The one-dependent estimate can fall below 0, which a tuner must not take for progress: hence abs.
double controlled_variance(const Sample& sample, Vector control, Execution& execution) {
  const Vector residuals[] = {centred_residuals(sample, std::move(control))};
  return std::abs(sample.pieces.covariance(residuals, execution)[0]);
}

LocalModel linearise(const Sample& sample, const Vector& theta, Vector control, const Parameters& parameters,
                     Execution& execution) {
  const size_t size = theta.size();
  std::vector<Vector> rows = sample.control->derivatives(theta, parameters);
  for (Vector& row : rows) row = sample.pieces.centred(std::move(row));
  rows.push_back(centred_residuals(sample, std::move(control)));
  const Vector covariance = sample.pieces.covariance(rows, execution);
  LocalModel model{std::abs(covariance.back()), {}, {}};
  for (size_t i = 0; i < size; ++i) {
    const double* row = &covariance[i * (size + 1)];
    model.curvature.insert(model.curvature.end(), row, row + size);
    model.slope.push_back(row[size]);
  }
  return model;
}

}  // namespace snell::variance
