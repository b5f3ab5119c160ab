#include "snell/tools/optimize/approximation/calibration.hpp"

namespace snell::optimize {
namespace {

class RootCalibration final : public Calibration {
 public:
  RootCalibration(const Problem& problem, Point start, const Gains& gains)
      : Calibration(problem, start, gains, 1) {}

  Point review(Problem& /*problem*/, Point /*x*/, double level, Gains& /*gains*/) override {
    observe(level);
    return {};
  }
  // Noise reverses some pairs of probes, so the falling ones must be a large majority, and more than a few.
  bool found_decreasing() const override { return falling_ > 4 * rising_ + 3; }

 private:
  void observe(double level) {
    levels_ = std::hypot(levels_, level);
    ++count_;
  }

  bool measure(Problem& problem, Point x, size_t /*n*/, Gains& gains) override {
    const size_t dimension = x.size(), pairs = lines() * kRoundCost / 2;
    const double distance = reachable(gains.scale), span = distance / 4;
    Vector centre(dimension), ahead(dimension), behind(dimension);
    for (size_t i = 0; i < dimension; ++i) centre[i] = problem.inside(i, x[i], span * gains.scale[i]);
    // Over sign vectors d, the mean square of |J d| is the square of J's Frobenius norm, which bounds its
    // eigenvalues.
    double change = 0;
    for (size_t pair = 0; pair < pairs; ++pair) {
      const Vector offset = next_offset(span, gains.scale);
      problem.next_scenario();
      problem.evaluate(centre, 1, offset, ahead);
      problem.evaluate(centre, -1, offset, behind);
      double along = 0, level = 0;
      for (size_t i = 0; i < dimension; ++i) {
        change = std::hypot(change, ahead[i] - behind[i]);
        level = std::hypot(level, (ahead[i] + behind[i]) / 2);
        along += (ahead[i] - behind[i]) * offset[i];
      }
      observe(level);
      if (along != 0) ++(along > 0 ? rising_ : falling_);
    }
    const double slope = change / (2 * span * std::sqrt(static_cast<double>(pairs)));
    // The values seen since the last round stand for the noise: a few probes would miss rare outcomes.
    const double noise = levels_ / std::sqrt(static_cast<double>(count_ * dimension));
    const double step = std::min(1 / slope, diffusion_limit(distance, noise));
    if (std::isfinite(step)) set_first_step(gains, step);
    levels_ = 0;
    count_ = 0;
    return true;
  }

  double levels_ = 0;
  size_t count_ = 0, rising_ = 0, falling_ = 0;
};

}  // namespace

std::unique_ptr<Calibration> calibrate_observations(const Problem& problem, Point start, const Gains& gains) {
  return std::make_unique<RootCalibration>(problem, start, gains);
}

}  // namespace snell::optimize
