// A surprise that a few normals drive, with loadings that all paths share:
//   surprise[c] = sum over s of loadings[step][c][s] * draws[s],
// where the draws are the normals themselves. Its cost grows with the coordinates and not with their square,
// which suits a long curve of rates. It serves models with at most one asset, so a rank picks that asset.
#pragma once

#include "snell/models/surprises/driven_surprise.hpp"

namespace snell {

class FactorSurprise : public DrivenSurprise {
 public:
  // `loadings` goes by step, then coordinate, then normal.
  FactorSurprise(size_t coordinates, size_t shocks, std::vector<double> loadings);

  // The step's matrix, with a row for each coordinate.
  const double* matrix(size_t step) const { return &loadings_[step * coordinates_ * shocks_]; }
  size_t steps() const { return loadings_.size() / (coordinates_ * shocks_); }

  size_t spread_rows() const override { return 0; }

  double covariance(size_t step, ConstRows spread, size_t a, size_t b, size_t place) const override;
  void variance(size_t step, ConstRows spread, size_t coordinate, size_t n, double* out) const override;
  void variance_of_sum(size_t step, ConstRows spread, ConstRows weights, size_t terms, size_t n, Rows scratch,
                       double* out) const override;
  void standardise(size_t step, ConstRows spread, ConstRows normals, ConstRows variances, size_t count,
                   size_t n, Rows out) const override;
  std::vector<double> loadings(size_t step, ConstRows spread) const override;

  std::vector<ViewPair> varying(std::span<const View> views) const override;
  std::vector<double> fixed_covariance(size_t step, std::span<const View> views) const override;

 private:
  void load_view(size_t step, const View& view, ConstRows spread, ConstRows notes, size_t n,
                 Rows out) const override;
  // On one normal, of a view whose weights all paths share.
  double shared_loading(size_t step, const View& view, size_t shock) const;
  // A row for each normal, of a sum with each path's own weights.
  void load_sum(size_t step, ConstRows weights, size_t terms, size_t n, Rows out) const;

  std::vector<double> loadings_;
};

}  // namespace snell
