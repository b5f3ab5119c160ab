#include "snell/methods/ridge_splines/step_means.hpp"

#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

// A difference over this share of a model's remainder is its derivative to about 1e-9 of the price.
constexpr double kNudge = 1e-7;
// Gauss's three nodes for a normal law are 0 and this far to each side.
constexpr double kOuterNode = 1.7320508075688772;
// The upper two move out by these multiples of deviation / mean. All three weights then stay positive.
constexpr double kMiddleShift = 0.4, kTopShift = 1.8;

}  // namespace

// In standard deviations from the pivot's mean. The pivot is never negative, and with c = deviation / mean,
// its law goes from normal at c = 0 to a mass at 0 with an exponential tail. The nodes move with it, close to
// Gauss's.
void StepMeans::place_nodes(const Step& step, Rows nodes) const {
  const double *mean = step.forecast[inputs_->pivot_row() + kPivotMean],
               *deviation = step.forecast[inputs_->pivot_row() + kPivotDeviation];
  for (size_t i = 0; i < step.paths; ++i) {
    const double c = deviation[i] / mean[i];
    nodes[0][i] = -std::min(kOuterNode, mean[i] / deviation[i]);
    nodes[1][i] = kMiddleShift * c;
    nodes[2][i] = kOuterNode + kTopShift * c;
  }
}

// Lagrange's weight on the node a, whose others are b and c, is (z - b) (z - c) / ((a - b) (a - c)) at the
// place z. With no place it is the mean of that, in which z has the mean 0 and the variance 1.
void StepMeans::add_parabola(const Step& step, ConstRows nodes, const double* place, ConstRows notes,
                             double* scratch, Rows out) const {
  const size_t n = step.paths;
  for (size_t node = 0; node < kNodes; ++node) {
    const double *a = nodes[node], *b = nodes[(node + 1) % kNodes], *c = nodes[(node + 2) % kNodes];
    for (size_t i = 0; i < n && place == nullptr; ++i) scratch[i] = 1 + b[i] * c[i];
    for (size_t i = 0; i < n && place != nullptr; ++i) scratch[i] = (place[i] - b[i]) * (place[i] - c[i]);
    for (size_t i = 0; i < n; ++i) scratch[i] /= (a[i] - b[i]) * (a[i] - c[i]);
    for (size_t row = 0; row < step.functions; ++row) {
      const double* mean = notes[node * functions_ + row];
      double* sum = out[row];
      for (size_t i = 0; i < n; ++i) sum[i] += scratch[i] * mean[i];
    }
  }
}

void StepMeans::expect(const Step& step, Rows scratch, Rows notes, Rows out) const {
  const size_t n = step.paths;
  if (!inputs_->pivots()) {
    step.gaussian(step.forecast, scratch, out);
    for (size_t row = 0; row < step.functions && hedges(); ++row) copy(out[row], n, notes[row]);
    return;
  }
  const Rows nodes = scratch.from(1), law = nodes.from(kNodes);
  place_nodes(step, nodes);
  for (size_t node = 0; node < kNodes; ++node) {
    simd::arithmetic().multiply(nodes[node], step.forecast[inputs_->pivot_row() + kPivotDeviation], n,
                                scratch[0]);
    simd::arithmetic().accumulate(step.forecast[inputs_->pivot_row() + kPivotMean], 1, 0, n, scratch[0]);
    inputs_->condition(step.index, step.forecast, scratch[0], n, law);
    step.gaussian(law, law.from(inputs_->law_rows()), notes.from(node * functions_));
  }
  for (size_t row = 0; row < step.functions; ++row) fill(out[row], n, 0);
  add_parabola(step, nodes, nullptr, notes, scratch[0], out);
}

void StepMeans::correct(const Step& step, const PathBlock& paths, const Workspace& work, ConstRows notes,
                        Rows scratch, Rows values) const {
  if (note_rows() == 0) return;
  const auto& math = simd::arithmetic();
  const size_t n = step.paths;
  const Rows nodes = scratch.from(2), means = nodes.from(kNodes), law = means.from(functions_);
  if (!inputs_->pivots()) {
    inputs_->move_by_remainder(step.forecast, kNudge, n, work, scratch[0], law);
    step.gaussian(law, law.from(inputs_->law_rows()), means);
    for (size_t row = 0; row < step.functions; ++row) {
      math.accumulate(notes[row], -1, 0, n, means[row]);
      math.accumulate(means[row], 1 / kNudge, 0, n, values[row]);
    }
    return;
  }
  const double *pivot = paths.state[1], *mean = step.forecast[inputs_->pivot_row() + kPivotMean],
               *deviation = step.forecast[inputs_->pivot_row() + kPivotDeviation];
  inputs_->condition(step.index, step.forecast, pivot, n, law);
  step.gaussian(law, law.from(inputs_->law_rows()), means);
  for (size_t row = 0; row < step.functions; ++row) math.accumulate(means[row], -1, 0, n, values[row]);
  place_nodes(step, nodes);
  for (size_t i = 0; i < n; ++i) scratch[1][i] = (pivot[i] - mean[i]) / deviation[i];
  add_parabola(step, nodes, scratch[1], notes, scratch[0], values);
}

}  // namespace snell
