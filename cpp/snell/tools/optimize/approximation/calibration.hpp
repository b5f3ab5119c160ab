// Sets the gains that the caller left open, from measurements near the current point. It does so at the start
// and each time the evaluations spent have doubled, up to half the budget; the second half of a run follows
// one fixed gain sequence.
#pragma once

#include "snell/tools/optimize/approximation/gradient.hpp"

namespace snell::optimize {

struct OpenGains {
  bool step, width, scale;
};

class Calibration {
 public:
  // The least that one round of measurements takes.
  static constexpr size_t kRoundCost = 8;

  Calibration(const Problem& problem, Point start, const Gains& gains, size_t iteration_cost);
  virtual ~Calibration() = default;

  // Revises the gains before iteration n, if a round is due.
  virtual void update(Problem& problem, Point x, size_t n, Gains& gains);
  // Sees the level of each iteration. If the run has become unstable, shortens the step and returns an
  // earlier point to go back to; otherwise returns nothing.
  virtual Point review(Problem& problem, Point x, double level, Gains& gains) = 0;
  // Whether every round found a root finder's function to fall, so that the steps lead away from the root.
  virtual bool found_decreasing() const { return false; }
  // Whether the run ended on a level stretch of the function, beside a step down.
  virtual bool found_plateau() const { return false; }

  // How far each coordinate may go in one step: a quarter of its range, or else its own size.
  Point reach() const { return reach_; }

 protected:
  // One round. Returns whether the probes were of about the right size; if not, the first round is repeated.
  virtual bool measure(Problem& problem, Point x, size_t n, Gains& gains) = 0;

  // The next of a fixed list of sign vectors, times `size` and `scale`.
  Vector next_offset(double size, Point scale);
  // The largest multiple of `scale` that is within reach in every coordinate.
  double reachable(Point scale) const;
  // The largest step size at which noise of this size carries the point no further than `distance` in a tenth
  // of the run. Beyond it, averaged iterates are biased wherever the function is not quadratic.
  double diffusion_limit(double distance, double noise) const {
    return distance / (noise * std::sqrt(iterations_ / 10));
  }
  static void set_first_step(Gains& gains, double size) {
    gains.step = size * std::pow(1 + gains.delay, gains.step_decay);
  }

  // Lets a coordinate without bounds go at least this far.
  void allow_reach(const Problem& problem, size_t i, double distance) {
    if (!std::isfinite(problem.upper(i) - problem.lower(i))) reach_[i] = std::max(reach_[i], distance);
  }

  size_t lines() const { return lines_; }
  size_t rounds_left() const { return rounds_left_; }
  double iterations() const { return iterations_; }

 private:
  void extend_reach(const Problem& problem, Point x);

  Vector reach_;
  std::unique_ptr<Directions> signs_ = random_directions(Stream(0, "calibration"));
  size_t signs_used_ = 0;
  size_t iteration_cost_, lines_, opening_rounds_, rounds_left_;
  double iterations_;
};

// For a minimum, from differences of the function along a few lines.
std::unique_ptr<Calibration> calibrate_differences(const Problem& problem, Point start, const Gains& gains,
                                                   OpenGains open, const DifferenceGradient& gradient);
// For a root, from the slope of the function and the size of its values.
std::unique_ptr<Calibration> calibrate_observations(const Problem& problem, Point start, const Gains& gains);

}  // namespace snell::optimize
