// Importance sampling for the tails. What a good martingale leaves is mostly on paths that go far out, and a
// run that met none of those would understate its error. So some paths get a drift, and all get a likelihood
// ratio.
//
// Let W be the Brownian motion along one direction of the normals, on a clock that runs from 0 to 1 over the
// option's life. With probability p[j] a path's W gains the drift m[j]. A path that ends at time t then
// weighs
//   1 / (p[0] + sum over j of p[j] exp(m[j] W(t) - m[j]^2 t / 2)),
// which is never above 1 / p[0] (Hesterberg 1995).
//
// Under jumps, one more part of the mixture has no drift, but jumps further and more often. It adds its
// probability times its likelihood ratio to that sum.
#pragma once

#include "snell/contracts/problem.hpp"

namespace snell {

class Tilt {
 public:
  // The direction is that of the combination of the first coordinates with these `weights`. Each of the
  // `drifts` has the probability `share`, and the other paths have none. `clock` is the time that each step
  // takes.
  Tilt(const Problem& problem, std::span<const double> weights, std::vector<double> drifts, double share,
       std::vector<double> clock);

  std::span<const double> direction() const { return direction_; }
  double duration(size_t step) const { return clock_[step]; }
  // For one step of the paths with these flags from `draw`. It keeps their likelihood ratios up to date.
  JumpBoost boost(const double* boosted, double* ratios) const;
  // Each path's drift, and 1 where its jumps are boosted.
  void draw(const PathBlock& paths, const Stream& stream, double* drifts, double* boosted) const;
  // The weights of paths whose Brownian motions ended at these values and times, and whose jumps have these
  // likelihood ratios. `scratch` is one row.
  void weigh(const double* motion, const double* time, const double* ratios, size_t n, double* scratch,
             double* out) const;

 private:
  std::vector<double> direction_, drifts_, clock_;
  double share_, boost_, boosted_share_;
};

}  // namespace snell
