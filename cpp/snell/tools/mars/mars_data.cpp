#include "snell/tools/mars/mars_data.hpp"

#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <string>

namespace snell::mars {
namespace {

// The power of two that brings the largest of these values near 1.
int magnitude(const char* name, const double* values, std::span<const std::uint32_t> rows) {
  double largest = 0;
  for (const std::uint32_t row : rows) {
    if (!std::isfinite(values[row])) {
      throw std::invalid_argument(std::string(name) + " must be finite, got " + std::to_string(values[row]) +
                                  " in row " + std::to_string(row));
    }
    largest = std::max(largest, std::abs(values[row]));
  }
  return largest > 0 ? std::clamp(std::ilogb(largest), -1000, 1000) : 0;
}

}  // namespace

Data::Data(ConstRows x, size_t column_count, std::span<const double> y, std::span<const double> weights,
           size_t bins, Execution& execution)
    : columns(column_count) {
  keep_weighted_rows(y.size(), weights);
  execution.check();
  centre_target(y);
  execution.for_each(column_count, [&](size_t c, size_t) { columns[c] = binned(x[c], bins, execution); });
}

void Data::keep_weighted_rows(size_t count, std::span<const double> weights) {
  if (count > std::numeric_limits<std::uint32_t>::max())
    throw std::invalid_argument("MARS takes fewer than 2^32 rows, got " + std::to_string(count));
  if (!weights.empty() && weights.size() != count)
    throw std::invalid_argument("weights must have one entry a row, got " + std::to_string(weights.size()));
  bool whole = true;
  for (size_t i = 0; i < count; ++i) {
    const double weight = weights.empty() ? 1 : weights[i];
    if (!std::isfinite(weight) || weight < 0)
      throw std::invalid_argument("weights must be finite and at least 0, got " + std::to_string(weight));
    if (weight == 0) continue;
    source_rows.push_back(static_cast<std::uint32_t>(i));
    counts.push_back(weight);
    whole = whole && weight < 0x1p53 && weight == std::floor(weight);
  }
  if (source_rows.empty()) throw std::invalid_argument("MARS needs a row whose weight is above zero");

  const double heaviest = *std::max_element(counts.begin(), counts.end());
  root_weights.reserve(rows());
  for (const double weight : counts) {
    root_weights.push_back(std::sqrt(weight / heaviest));
    total_weight += weight / heaviest;
  }
  if (!whole) counts.assign(rows(), 1);
  observations = std::accumulate(counts.begin(), counts.end(), 0.0);
}

void Data::centre_target(std::span<const double> y) {
  target_exponent = magnitude("y", y.data(), source_rows);
  const double scale = std::ldexp(1.0, -target_exponent);
  // The second round removes the first one's rounding error, so that a constant y leaves nothing to fit.
  for (int round = 0; round < 2; ++round) {
    double sum = 0;
    for (size_t i = 0; i < rows(); ++i)
      sum += root_weights[i] * root_weights[i] * (y[source_rows[i]] * scale - target_mean);
    target_mean += sum / total_weight;
  }
  target.resize(rows());
  for (size_t i = 0; i < rows(); ++i) {
    target[i] = root_weights[i] * (y[source_rows[i]] * scale - target_mean);
    total_squares += target[i] * target[i];
  }
}

Column Data::binned(const double* source, size_t bins, Execution& execution) const {
  Column column;
  column.source = source;
  column.exponent = magnitude("x", source, source_rows);
  column.scale = std::ldexp(1.0, -column.exponent);

  struct Entry {
    double value;
    std::uint32_t row;
  };
  std::vector<Entry> sorted(rows());
  for (std::uint32_t i = 0; i < rows(); ++i) sorted[i] = {source[source_rows[i]] * column.scale, i};
  // Sorting millions of rows takes longer than Ctrl-C may wait.
  size_t comparisons = 0;
  std::sort(sorted.begin(), sorted.end(), [&](const Entry& a, const Entry& b) {
    if (++comparisons % (1U << 20) == 0) execution.check();
    return a.value < b.value;
  });

  // Limiting the width too keeps knots in thin tails, and puts an outlier in a bin of its own.
  const double most_rows = observations / static_cast<double>(bins);
  const double most_width = (sorted.back().value - sorted.front().value) / static_cast<double>(bins);
  column.bins.resize(rows());
  column.offsets.resize(rows());
  double filled = 0;
  for (size_t first = 0, end = 0; first < rows(); first = end) {
    const double value = sorted[first].value;
    double tied = 0;
    for (; end < rows() && sorted[end].value == value; ++end) tied += counts[sorted[end].row];
    if (first == 0 || filled + tied > most_rows || value - column.edges.back() > most_width) {
      execution.check();
      column.edges.push_back(value);
      filled = 0;
    }
    filled += tied;
    for (size_t k = first; k < end; ++k) {
      column.bins[sorted[k].row] = static_cast<std::uint32_t>(column.edges.size() - 1);
      column.offsets[sorted[k].row] = value - column.edges.back();
    }
  }
  return column;
}

}  // namespace snell::mars
