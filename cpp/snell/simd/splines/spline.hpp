// Ridge splines and their exact means under Gaussian inputs. Every kernel adds to `out`.
#pragma once

#include "snell/simd/dispatch.hpp"

namespace snell::simd {

// A list of affine functions of some rows: each is an intercept followed by one slope per row.
struct Affine {
  const double* coefficients;
  std::size_t rows;

  [[gnu::always_inline]] const double* operator[](std::size_t j) const {
    return coefficients + j * (rows + 1);
  }
};

// The sum of weight * max(level, 0), with each level affine in the inputs.
struct Hinges {
  std::size_t count;
  Affine levels;
  const double* weights;
};

// (level + growth * exp(input)) wherever side * (input - threshold) > 0, and 0 elsewhere.
struct EdgeTerm {
  Affine level;
  double growth;
  std::size_t input;
  double side;
};

struct SplineKernels {
  void (*hinges)(const Hinges& hinges, ConstRows inputs, std::size_t n, double* out);
  // The mean of the hinges when every level has variance 1 (Bachelier's formula).
  void (*standard_means)(const Hinges& hinges, ConstRows means, std::size_t n, double* out);
  // The same when each level's variance is affine in the rows of `varying`.
  void (*varying_means)(const Hinges& hinges, Affine variances, ConstRows means, ConstRows varying,
                        std::size_t n, double* out);
  void (*edge)(const EdgeTerm& edge, ConstRows inputs, const double* threshold, std::size_t n, double* out);
  // `moments` gives the variance of the edge's input, then its covariance with the level.
  void (*edge_mean)(const EdgeTerm& edge, Affine moments, ConstRows means, ConstRows varying,
                    const double* threshold, std::size_t n, double* out);
  // The edge's term times exp(-decay * its distance from the threshold). With `surprise`, which may be null,
  // that times the term is added on both sides of the threshold.
  void (*fading_edge)(const EdgeTerm& edge, ConstRows inputs, const double* threshold, const double* decay,
                      const double* surprise, std::size_t n, double* out);
  void (*fading_edge_mean)(const EdgeTerm& edge, Affine moments, ConstRows means, ConstRows varying,
                           const double* threshold, const double* decay, std::size_t n, double* out);

  // These two write their rows. For each hinge, the first and second derivatives of its mean in that of its
  // level. With no coefficients of `variances`, every level has variance 1.
  void (*hinge_slopes)(const Hinges& hinges, Affine variances, ConstRows means, ConstRows varying,
                       std::size_t n, Rows slopes, Rows bends);
  // The derivatives of an edge's mean F in the means of its level L and of its input m: F_L, F_Lm, F_m and
  // F_mm.
  void (*edge_slopes)(const EdgeTerm& edge, Affine moments, ConstRows means, ConstRows varying,
                      const double* threshold, std::size_t n, Rows out);
};

SNELL_KERNEL_TABLE(SplineKernels, spline)

}  // namespace snell::simd
