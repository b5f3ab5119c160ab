// The most general surprise: each path has its own loadings on the step's normals.
//   surprise[c] = sum over s of spread[c * shocks + s] * draws[s],
// where the draws are the normals themselves.
#pragma once

#include "snell/models/surprise.hpp"

namespace snell {

class LoadedSurprise : public Surprise {
 public:
  LoadedSurprise(size_t coordinates, size_t shocks) : coordinates_(coordinates), shocks_(shocks) {}

  size_t coordinates() const override { return coordinates_; }
  size_t spread_rows() const override { return coordinates_ * shocks_; }

  double covariance(size_t step, ConstRows spread, size_t a, size_t b, size_t place) const override;
  void variance(size_t step, ConstRows spread, size_t coordinate, size_t n, double* out) const override;
  void variance_of_sum(size_t step, ConstRows spread, ConstRows weights, size_t terms, size_t n, Rows scratch,
                       double* out) const override;
  void standardise(size_t step, ConstRows spread, ConstRows normals, ConstRows variances, size_t count,
                   size_t n, Rows out) const override;
  std::vector<double> loadings(size_t step, ConstRows spread) const override;

  // A view's own loadings.
  size_t notes_per_view() const override { return shocks_; }
  std::vector<ViewPair> varying(std::span<const View> views) const override;
  std::vector<double> fixed_covariance(size_t step, std::span<const View> views) const override;
  void fill_covariances(size_t step, std::span<const View> views, std::span<const ViewPair> pairs,
                        ConstRows spread, ConstRows notes, size_t n, Rows scratch, Rows own,
                        Rows out) const override;
  void realise(const View& view, ConstRows notes, ConstRows own, ConstRows draws, size_t n,
               double* out) const override;

 private:
  // By coordinate, the loadings on one normal.
  ConstRows on_shock(ConstRows spread, size_t shock) const {
    return {spread[shock], spread.stride * shocks_};
  }

  size_t coordinates_, shocks_;
};

}  // namespace snell
