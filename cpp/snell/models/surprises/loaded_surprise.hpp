// The most general surprise: each path has its own loadings on the step's normals.
//   surprise[c] = sum over s of spread[c * shocks + s] * draws[s],
// where the draws are the normals themselves.
#pragma once

#include "snell/models/surprises/driven_surprise.hpp"

namespace snell {

class LoadedSurprise : public DrivenSurprise {
 public:
  using DrivenSurprise::DrivenSurprise;

  size_t spread_rows() const override { return coordinates_ * shocks_; }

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
  // By coordinate, the loadings on one normal.
  ConstRows on_shock(ConstRows spread, size_t shock) const {
    return {spread[shock], spread.stride * shocks_};
  }
};

}  // namespace snell
