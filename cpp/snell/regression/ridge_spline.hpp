// A sum of hinges along fitted directions, whose mean under Gaussian inputs is known exactly.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace snell {

// A place where the function may jump or bend: it gains a term wherever side * (input - threshold) > 0. The
// threshold is given with each sample.
struct Edge {
  std::size_t input;
  double side;
  bool exponential;  // Whether the term has a multiple of exp(input) besides its affine part.
  // The term counts only on paths that touched the threshold during the step and came back. The fit does not
  // read this: its samples that did not touch have a threshold out of reach.
  bool returning = false;
  bool diffusive = false;  // Likewise, the term counts only on paths that took no jump.
};

// Every affine function is an intercept followed by a slope for each input.
struct RidgeSpline {
  RidgeSpline() = default;
  RidgeSpline(std::size_t inputs, std::size_t edge_count)
      : linear(inputs + 1), edges(edge_count * (inputs + 1)), growth(edge_count) {}

  std::size_t width() const { return linear.size(); }
  double* ridge(std::size_t j) { return &ridges[j * width()]; }
  const double* ridge(std::size_t j) const { return &ridges[j * width()]; }
  double* edge(std::size_t e) { return &edges[e * width()]; }
  const double* edge(std::size_t e) const { return &edges[e * width()]; }
  bool uses_edge(std::size_t e) const {
    return growth[e] != 0 || std::any_of(edge(e), edge(e) + width(), [](double x) { return x != 0; });
  }

  std::vector<double> linear;
  std::vector<double> edges, growth;    // Beyond edge e: edge(e) + growth[e] * exp(input).
  std::vector<double> ridges, weights;  // weights[j] * hinge(ridge(j)).
  std::vector<double> controls;         // The coefficients of terms whose conditional mean is 0.
  // A soft hinge is psi(z) = E max(z + N, 0) for a standard normal N, and a sharp one max(z, 0). The length
  // of a soft ridge says how sharply it bends.
  bool soft = false;
};

}  // namespace snell
