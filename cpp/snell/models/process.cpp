#include "snell/models/process.hpp"

#include "snell/simd/arithmetic.hpp"

namespace snell {

Process::Process(std::vector<double> initial, size_t shocks, std::vector<double> times, StepFunction step)
    : Model({.assets = initial.size(),
             .state = initial.size(),
             .shocks = shocks,
             .work = shocks + 2 * initial.size(),
             .logarithmic = false,
             .callbacks = true}),
      initial_(std::move(initial)),
      times_(std::move(times)),
      step_(std::move(step)) {}

void Process::start(PathBlock& paths) const {
  for (size_t c = 0; c < initial_.size(); ++c) fill(paths.state[c], paths.size, initial_[c]);
}

void Process::apply(size_t step, const PathBlock& paths, ConstRows shocks, Rows out) const {
  step_(times_[step], times_[step + 1] - times_[step], paths.state.from(0), shocks, paths.size, out);
}

void Process::advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const {
  stream.normals(paths.ids(), paths.size, step, shape().shocks, work);
  apply(step, paths, work, paths.state.from(0));
}

// Central differences of one standard deviation in each shock: exact for Euler's scheme, and right to second
// order in the mean for any other.
void Process::forecast(size_t step, const PathBlock& paths, Rows work, Rows mean, Rows loadings) const {
  const auto& math = simd::arithmetic();
  const size_t size = initial_.size(), shocks = shape().shocks, n = paths.size;
  const Rows up = work.from(shocks), down = up.from(size);
  for (size_t s = 0; s < shocks; ++s) fill(work[s], n, 0);
  // With one shock, the step without it has no weight in the mean.
  if (shocks > 1) apply(step, paths, work, mean);
  for (size_t c = 0; c < size; ++c) {
    if (shocks == 1) fill(mean[c], n, 0);
    math.affine(mean[c], 1 - static_cast<double>(shocks), 0, n, mean[c]);
  }
  for (size_t s = 0; s < shocks; ++s) {
    fill(work[s], n, 1);
    apply(step, paths, work, up);
    fill(work[s], n, -1);
    apply(step, paths, work, down);
    fill(work[s], n, 0);
    for (size_t c = 0; c < size; ++c) {
      math.affine(up[c], 0.5, 0, n, loadings[c * shocks + s]);
      math.accumulate(down[c], -0.5, 0, n, loadings[c * shocks + s]);
      math.accumulate(up[c], 0.5, 0, n, mean[c]);
      math.accumulate(down[c], 0.5, 0, n, mean[c]);
    }
  }
}

// Nothing is known of the state's domain, so paths start from states that the process itself reaches.
void Process::disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                       Execution& execution) const {
  PathBlock pilot = paths;
  const double length = times_.back() - times_.front();
  for (size_t step = 0; step + 1 < times_.size(); ++step) {
    execution.check();
    advance(step, pilot, stream, work);
    const double middle = ((times_[step] + times_[step + 1]) / 2 - times_.front()) / length;
    for (size_t i = 0; i < paths.size; ++i) {
      if (amounts[i] * amounts[i] >= middle) paths.copy_path(i, pilot, i);
    }
  }
}

}  // namespace snell
