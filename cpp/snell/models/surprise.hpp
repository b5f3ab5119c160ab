// The Gaussian part of a step. Martingales and bridges need a stand-in for the next state whose law is known
// exactly: a forecast, known at the start of the step, plus a surprise of mean 0. The closer the stand-in,
// the narrower the interval; the bounds hold regardless.
//
// What the surprise's law has of each path is in rows of *spread*, which `Model::forecast` fills. The *draws*
// are the rows that `Model::advance` leaves.
#pragma once

#include "snell/models/view.hpp"

namespace snell {

class Surprise {
 public:
  virtual ~Surprise() = default;

  // The coordinates that have a surprise. They are the first of the state.
  virtual size_t coordinates() const = 0;
  virtual size_t spread_rows() const = 0;

  // Of the coordinates themselves. `scratch` has three rows for each coordinate, and one for each normal.
  virtual double covariance(size_t step, ConstRows spread, size_t a, size_t b, size_t place) const = 0;
  virtual void variance(size_t step, ConstRows spread, size_t coordinate, size_t n, double* out) const = 0;
  // Of the sum of the first `terms` coordinates, each times its row of `weights`.
  virtual void variance_of_sum(size_t step, ConstRows spread, ConstRows weights, size_t terms, size_t n,
                               Rows scratch, double* out) const = 0;
  // From a step's normals to the surprises, each over its standard deviation. The first `count` are wanted,
  // and have these `variances`. `out` has a row for every coordinate.
  virtual void standardise(size_t step, ConstRows spread, ConstRows normals, ConstRows variances,
                           size_t count, size_t n, Rows out) const = 0;
  // By coordinate, then normal: how the first path's surprise moves with the step's normals.
  virtual std::vector<double> loadings(size_t step, ConstRows spread) const = 0;

  // Of views, among which the sums come last. The surprise may keep notes of its own for each view.
  virtual size_t notes_per_view() const = 0;
  // The pairs whose covariance may differ between paths, in order; and the matrix of all the others.
  virtual std::vector<ViewPair> varying(std::span<const View> views) const = 0;
  virtual std::vector<double> fixed_covariance(size_t step, std::span<const View> views) const = 0;
  // Fills its `own` notes, and a row of `out` for each varying pair.
  virtual void fill_covariances(size_t step, std::span<const View> views, std::span<const ViewPair> pairs,
                                ConstRows spread, ConstRows notes, size_t n, Rows scratch, Rows own,
                                Rows out) const = 0;
  // A view's surprise, once the step is taken. `own` are the surprise's notes on that view.
  virtual void realise(const View& view, ConstRows notes, ConstRows own, ConstRows draws, size_t n,
                       double* out) const = 0;
};

}  // namespace snell
