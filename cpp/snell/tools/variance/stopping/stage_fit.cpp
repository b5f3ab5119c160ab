#include "snell/tools/variance/stopping/stage_fit.hpp"

#include "snell/simd/arithmetic.hpp"

namespace snell::variance {

StageFit::StageFit(ConstRows rows, size_t inputs, bool curved, Column target, Execution& execution)
    : inputs_(inputs) {
  // The most features are just enough for every square and product of 10 inputs.
  constexpr size_t paths_per_feature = 15, most_features = 66;
  const size_t n = target.size();
  Block expanded;
  if (curved) {
    const size_t room = std::min(n / paths_per_feature, most_features);
    const bool squares = 2 * inputs <= room, pairs = inputs * (inputs + 3) / 2 <= room;
    for (size_t i = 0; i < inputs; ++i) {
      const Column values(rows[i], n);
      const auto [low, high] = std::ranges::minmax(values);
      ranges_.push_back({low, high, moments_of(values).mean});
      for (size_t j = pairs ? 0 : i; squares && j <= i; ++j) products_.emplace_back(i, j);
    }
    expanded = Block(features(), n);
    expand(rows, 0, n, expanded);
    rows = expanded.from(0);
  }
  std::vector<Column> columns(features());
  for (size_t j = 0; j < features(); ++j) columns[j] = {rows[j], n};
  Regression regression(columns, target, execution);
  slopes_ = regression.slopes;
  intercept_ = regression.level;
  for (size_t j = 0; j < features(); ++j) intercept_ -= slopes_[j] * regression.centres[j];

  // Akaike's final prediction error.
  const auto size = static_cast<double>(n), used = std::min(static_cast<double>(features() + 1), size - 1);
  const double enlargement = std::sqrt((size + used) / (size - used));
  residuals_ = std::move(regression.residuals);
  for (double& residual : residuals_) residual *= enlargement;
}

void StageFit::expand(ConstRows rows, size_t first, size_t n, Block& out) const {
  for (size_t j = 0; j < inputs_; ++j) {
    const auto [low, high, centre] = ranges_[j];
    for (size_t i = 0; i < n; ++i) out[j][i] = std::min(std::max(rows[j][first + i], low), high) - centre;
  }
  for (size_t k = 0; k < products_.size(); ++k) {
    simd::arithmetic().multiply(out[products_[k].first], out[products_[k].second], n, out[inputs_ + k]);
  }
}

void StageFit::evaluate(ConstRows rows, size_t n, double* out) const {
  const auto& kernels = simd::arithmetic();
  if (ranges_.empty()) {
    kernels.transform(slopes_.data(), 1, inputs_, rows, n, {out, 0});
  } else {
    constexpr size_t chunk = 128;
    Block expanded(features(), chunk);
    for (size_t first = 0; first < n; first += chunk) {
      const size_t count = std::min(chunk, n - first);
      expand(rows, first, count, expanded);
      kernels.transform(slopes_.data(), 1, features(), expanded.from(0), count, {out + first, 0});
    }
  }
  kernels.affine(out, 1, intercept_, n, out);
}

}  // namespace snell::variance
