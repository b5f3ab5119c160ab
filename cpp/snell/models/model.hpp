// Dynamics on a fixed grid of dates. Step k leads from date k to date k + 1.
#pragma once

#include <span>
#include <vector>

#include "snell/core/execution.hpp"
#include "snell/core/paths.hpp"
#include "snell/core/stream.hpp"
#include "snell/models/correlation.hpp"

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
  bool deflator = false;   // The last row of the state is the path's own discount factor.
  // After the normals, `advance` leaves a row for each coordinate: what the Gaussian stand-in misses of the
  // step, with a mean of exactly 0.
  bool remainder = false;
};

// One part of a Gaussian mixture: with this probability, the first coordinate gains this mean and variance.
struct JumpComponent {
  double probability, shift, variance;
};

// Where the law has jumps, `advance` leaves each path's total jump in this row of `work`.
inline constexpr size_t kJumpRow = 1;

// A step's surprise, where its law is the same on every path.
struct StepLaw {
  std::span<const double> drift, deviation;  // By asset.
  const Correlation* correlation = nullptr;
  std::span<const JumpComponent> jumps;  // Empty without jumps.
  double cash = 0;                       // What a lone asset pays after the step.
};

// Martingales need a stand-in for the next state whose law is known exactly: a forecast, known at the start
// of the step, plus a Gaussian surprise. A model gives the surprise in one of two ways. Either `law`
// describes it and `advance` leaves it in the first rows of `work`; or `forecast` gives each path's loadings
// on the normals, and `advance` leaves those. The closer the stand-in, the narrower the interval; the bounds
// hold regardless.
class Model {
 public:
  explicit Model(const ModelShape& shape) : shape_(shape) {}
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;
  virtual ~Model() = default;

  const ModelShape& shape() const { return shape_; }

  virtual void start(PathBlock& paths) const = 0;
  // Takes the step's `shocks` normals from the stream in one call, and any other draws from a branch.
  virtual void advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const = 0;

  // Has no correlation if the model gives loadings.
  virtual StepLaw law(size_t /*step*/) const { return {}; }
  // Fills a row of `mean` per coordinate, and if the model gives them, `shocks` rows of loadings for each.
  virtual void forecast(size_t step, const PathBlock& paths, Rows work, Rows mean, Rows loadings) const = 0;

  // Scatters paths at their start, each by its amount times about the spread of the state at the last date.
  // Training paths start this way, so that a fit holds in the tails and on a moved market.
  virtual void disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                        Execution& execution) const = 0;

 private:
  ModelShape shape_;
};

}  // namespace snell
