// Weighted least squares for a ridge spline: weights, directions and knots together.
#pragma once

#include "snell/core/stream.hpp"
#include "snell/regression/ridge_steps.hpp"

namespace snell {

// Keeps its memory between fits of the same size.
class RidgeFitter {
 public:
  RidgeFitter(size_t samples, size_t inputs, std::vector<Edge> edges, size_t ridges, const Stream& stream)
      : samples_(samples, inputs, std::move(edges)), ridges_(ridges), stream_(stream) {}

  // Starts from the directions and knots of `start`, which may have none.
  RidgeSpline fit(const RidgeData& data, const RidgeSpline& start, size_t iterations, Execution& execution);

 private:
  void iterate(bool prune, Execution& execution);
  void arrange();
  void plant();
  size_t draw_sample();
  std::vector<double> draw_direction();
  double uniform() { return stream_.uniform(draws_++, 0); }

  RidgeSamples samples_;
  size_t ridges_;
  Stream stream_;
  std::uint64_t draws_ = 0;
  double damping_ = 0;
  RidgeSpline spline_;
  Residuals residuals_, trial_;
  NormalEquations equations_;
  Cholesky cholesky_;
};

}  // namespace snell
