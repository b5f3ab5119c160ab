// Dynamics on a fixed grid of dates. Step k leads from date k to date k + 1.
#pragma once

#include <span>
#include <stdexcept>
#include <vector>

#include "snell/core/execution.hpp"
#include "snell/core/paths.hpp"
#include "snell/core/stream.hpp"
#include "snell/models/correlation.hpp"
#include "snell/models/surprise.hpp"

namespace snell {

struct ModelShape {
  size_t assets = 1;  // The first rows of the state.
  size_t state = 1;   // Assets, then whatever else the model carries.
  size_t shocks = 1;  // The normals that drive a step.
  size_t work = 1;    // The rows of working memory that `advance` needs.
  // Whether an asset's row holds log(price / unit) or the price itself, in which case the unit is 1.
  bool logarithmic = true;
  double unit = 1;
  bool callbacks = false;  // Each call costs enough that blocks should be large.
  // The last row of the state is the path's own discount factor, which multiplies that of the date.
  bool deflator = false;
  // From row `shocks` of its work on, `advance` leaves a row for each coordinate of the surprise: what the
  // Gaussian stand-in misses of the step, with a mean of exactly 0.
  bool remainder = false;
  // The state has two coordinates, and given the next value of the second, the step of the first is Gaussian.
  bool pivot = false;
};

// Given the pivot's next value y, which is never negative, the first coordinate has
//   mean = centre + slope * (y - the pivot's mean),   variance = base + variance_slope * y.
enum PivotRow : size_t { kPivotCentre, kPivotBase, kPivotMean, kPivotDeviation, kPivotRows };
struct PivotSlopes {
  double slope, variance_slope;
};

// One part of a Gaussian mixture: with this probability, the first coordinate gains this mean and variance.
struct JumpComponent {
  double probability, shift, variance;
};

// Where the law has jumps, `advance` leaves each path's total jump in this row of `work`.
inline constexpr size_t kJumpRow = 1;

// What all paths share of a step. A model leaves empty what it does not know.
struct StepLaw {
  // Of the assets' logarithms. Inputs and features use these to tell ranked assets apart, so typical values
  // do.
  std::span<const double> drift, deviation;
  const Correlation* correlation = nullptr;
  std::span<const JumpComponent> jumps;  // Added to the surprise, and so exact.
  double cash = 0;                       // What a lone asset pays after the step.
};

class Model {
 public:
  explicit Model(const ModelShape& shape) : shape_(shape) {}
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;
  virtual ~Model() = default;

  const ModelShape& shape() const { return shape_; }

  virtual void start(PathBlock& paths) const = 0;
  // Takes the step's `shocks` normals from the stream in one call, and any other draws from a branch. It
  // leaves the surprise's draws in the first rows of `work`.
  virtual void advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const = 0;

  // The stand-in for the next state is the forecast's `mean` plus the surprise. Both have a row for each of
  // the surprise's coordinates, and `spread` has the rows that the surprise asks for.
  virtual const Surprise& surprise() const = 0;
  virtual void forecast(size_t step, const PathBlock& paths, Rows work, Rows mean, Rows spread) const = 0;
  virtual StepLaw law(size_t /*step*/) const { return {}; }
  // The factor on the rate of jumps at which a path expects at least this many in all. It is 1 with no jumps.
  virtual double jump_boost(double /*wanted*/) const { return 1; }

  // A model with a pivot answers these two. The pivot's mean and deviation are exact, and above 0.
  virtual void forecast_pivot(size_t /*step*/, const PathBlock& /*paths*/, Rows /*out*/) const {}
  virtual PivotSlopes pivot_slopes(size_t /*step*/) const { return {}; }

  // A model with random rates answers these two. The first is the price at this date of 1 paid at `maturity`.
  virtual void bond(size_t /*date*/, double /*maturity*/, const PathBlock& /*paths*/, double* /*out*/) const {
    throw std::invalid_argument("this model has no bond prices");
  }
  // The factor by which the step will multiply the deflator. With the rolling bond as numeraire it is known
  // at the step's start, which keeps a discounted martingale exact.
  virtual void step_deflator(size_t /*step*/, const PathBlock& /*paths*/, double* /*out*/) const {
    throw std::invalid_argument("this model does not know a step's discount at its start");
  }

  // Scatters paths at their start, each by its amount times about the spread of the state at the last date.
  // Training paths start this way, so that a fit holds in the tails and on a moved market.
  virtual void disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                        Execution& execution) const = 0;

 private:
  ModelShape shape_;
};

}  // namespace snell
