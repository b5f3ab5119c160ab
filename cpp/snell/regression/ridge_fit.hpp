// Weighted least squares for a spline of soft ridges: their weights, directions, knots and softness together.
#pragma once

#include "snell/core/stream.hpp"
#include "snell/regression/ridge_steps.hpp"

namespace snell {

struct RidgeEffort {
  size_t ridges, iterations;
  double softest = kSoftest, least_support = 0;
};

// Keeps its memory between fits of the same size.
class RidgeFitter {
 public:
  RidgeFitter(size_t samples, RidgeShape shape, const Stream& stream)
      : samples_(samples, std::move(shape)), stream_(stream) {}

  // Starts from the ridges of `start`, which may have none.
  RidgeSpline fit(const RidgeData& data, const RidgeSpline& start, const RidgeEffort& effort,
                  Execution& execution);

 private:
  void choose_prior(const TermProducts& products, const std::vector<Ridge>& ridges);
  void tidy(std::vector<Ridge>& ridges) const;
  Pruning surplus(size_t count) const;
  void iterate(Execution& execution);
  std::vector<Ridge> plant();
  std::vector<double> draw_direction();
  double uniform() { return stream_.uniform(draws_++, 0); }

  RidgeSamples samples_;
  RidgeEffort effort_{};
  Stream stream_;
  std::uint64_t draws_ = 0;
  double damping_ = 0, prior_ = 0;
  Solution best_{};
  NormalEquations equations_;
  Cholesky cholesky_;
};

}  // namespace snell
