// The user's own dynamics, given as a function of a whole block.
#pragma once

#include <functional>

#include "snell/models/model.hpp"
#include "snell/models/surprises/loaded_surprise.hpp"

namespace snell {

// `out` may be `state`.
using StepFunction =
    std::function<void(double time, double dt, ConstRows state, ConstRows shocks, size_t n, Rows out)>;

class Process : public Model {
 public:
  Process(std::vector<double> initial, size_t shocks, std::vector<double> times, StepFunction step);

  void start(PathBlock& paths) const override;
  void advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const override;
  const Surprise& surprise() const override { return surprise_; }
  void forecast(size_t step, const PathBlock& paths, Rows work, Rows mean, Rows loadings) const override;
  void disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                Execution& execution) const override;

 private:
  void apply(size_t step, const PathBlock& paths, ConstRows shocks, Rows out) const;

  std::vector<double> initial_, times_;
  StepFunction step_;
  LoadedSurprise surprise_{shape().state, shape().shocks};
};

}  // namespace snell
