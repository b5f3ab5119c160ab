#include "snell/tools/mars/mars_prune.hpp"

#include <limits>
#include <numeric>

namespace snell::mars {
namespace {

// Row t of the inverse of R. Its product with the target's projections is the coefficient of term t.
std::vector<double> inverse_row(const Basis& basis, size_t term) {
  std::vector<double> row(basis.size());
  for (size_t k = term; k < basis.size(); ++k) {
    const std::span<const double> column = basis.coordinates(k);
    row[k] = ((k == term ? 1 : 0) - dot(row.data() + term, column.data() + term, k - term)) / column[k];
  }
  return row;
}

// Friedman's equations (30) and (32), with a knot for every two terms.
double gcv_score(const Subset& subset, const Data& data, double penalty) {
  const auto terms = static_cast<double>(subset.terms.size());
  const double freedom = 1 - (terms + penalty * (terms - 1) / 2) / data.observations;
  if (freedom <= 0) return std::numeric_limits<double>::infinity();
  // Among exact fits the smallest should win, not the one with the luckiest rounding.
  const double squares = std::max(subset.residual_squares, kRounding * data.total_squares);
  return squares / data.total_weight / (freedom * freedom);
}

}  // namespace

// Holding those coefficients at zero takes from the fit its projection on the span of their readers.
double loss_without(const Subset& subset, std::span<const size_t> places, const Basis& basis) {
  const size_t size = basis.size();
  std::vector<std::vector<double>> orthogonal;
  double loss = 0;
  for (const size_t place : places) {
    std::vector<double> reader = subset.readers[place];
    for (const std::vector<double>& earlier : orthogonal) {
      const double share =
          dot(reader.data(), earlier.data(), size) / dot(earlier.data(), earlier.data(), size);
      for (size_t k = 0; k < size; ++k) reader[k] -= share * earlier[k];
    }
    const double along = dot(reader.data(), basis.projections().data(), size);
    loss += along * along / dot(reader.data(), reader.data(), size);
    orthogonal.push_back(std::move(reader));
  }
  return loss;
}

Subset prune(const Basis& basis, const Data& data, const MarsSettings& settings, Execution& execution) {
  const double penalty = settings.penalty.value_or(settings.degree > 1 ? 3 : 2);
  const size_t size = basis.size();
  std::vector<std::vector<double>> inverse(size);
  execution.for_each(size, [&](size_t term, size_t) { inverse[term] = inverse_row(basis, term); });

  Subset current, best;
  current.terms.resize(size);
  std::iota(current.terms.begin(), current.terms.end(), 0);
  current.residual_squares = basis.residual_squares();
  while (true) {
    execution.check();
    current.coefficients.clear();
    size_t weakest = 0;
    double least_loss = std::numeric_limits<double>::infinity();
    for (const size_t term : current.terms) {
      const double* row = inverse[term].data();
      const double coefficient = dot(row, basis.projections().data(), size);
      current.coefficients.push_back(coefficient);
      const double loss = coefficient * coefficient / dot(row, row, size);
      if (term > 0 && !clearly_above(loss, least_loss)) {
        weakest = term;
        least_loss = loss;
      }
    }
    current.gcv = gcv_score(current, data, penalty);
    if (best.terms.empty() || !clearly_above(current.gcv, best.gcv)) {
      best = current;
      for (const size_t term : best.terms) best.readers.push_back(inverse[term]);
    }
    if (!settings.prune || weakest == 0) return best;

    // Holding a coefficient at zero confines the fit to the space orthogonal to its row.
    std::erase(current.terms, weakest);
    current.residual_squares += least_loss;
    const double* dropped = inverse[weakest].data();
    const double squares = dot(dropped, dropped, size);
    for (const size_t term : current.terms) {
      const double share = dot(inverse[term].data(), dropped, size) / squares;
      for (size_t k = 0; k < size; ++k) inverse[term][k] -= share * dropped[k];
    }
  }
}

}  // namespace snell::mars
