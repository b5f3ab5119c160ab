// The training rows of a MARS fit: checked, scaled, and sorted into bins between the candidate knots.
#pragma once

#include "snell/tools/mars/mars.hpp"

namespace snell::mars {

// Scaling is by powers of two, which keeps squares from overflowing and changes no digit.
struct Column {
  const double* source = nullptr;
  int exponent = 0;
  double scale = 1;  // 2^-exponent
  // Scaled values of the column, increasing. Each is the lower end of a bin, and may become a knot.
  std::vector<double> edges;
  // For each row, its bin and its distance from that bin's edge.
  std::vector<std::uint32_t> bins;
  std::vector<double> offsets;
};

// Only the rows with weight. Every vector over rows, here and in the basis, is multiplied by the root of the
// weight, so that plain dot products are the weighted ones.
struct Data {
  Data(ConstRows x, size_t column_count, std::span<const double> y, std::span<const double> weights,
       size_t bins, Execution& execution);

  size_t rows() const { return source_rows.size(); }
  double scaled(size_t column, size_t row) const {
    return columns[column].source[source_rows[row]] * columns[column].scale;
  }

  std::vector<std::uint32_t> source_rows;
  std::vector<double> root_weights;
  double total_weight = 0;
  // How many observations each row stands for in the span rules and in cross-validation.
  std::vector<double> counts;
  double observations = 0;
  // y * 2^-target_exponent, less its mean.
  std::vector<double> target;
  int target_exponent = 0;
  double target_mean = 0;
  double total_squares = 0;
  std::vector<Column> columns;

 private:
  void keep_weighted_rows(size_t count, std::span<const double> weights);
  void centre_target(std::span<const double> y);
  Column binned(const double* source, size_t bins, Execution& execution) const;
};

}  // namespace snell::mars
