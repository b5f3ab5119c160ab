// Calibrates the gains of a search for a minimum. A round probes a few lines through the point, and from
// their profile sets the width of the differences and the size of the steps. A *sweep* probes each axis, and
// sets the scale. Between rounds, `review` goes back to the last round's point if the run has become
// unstable, and a few *looks* search for plateaus.
#include <array>
#include <limits>

#include "snell/tools/optimize/approximation/calibration.hpp"
#include "snell/tools/optimize/approximation/line_profile.hpp"
#include "snell/tools/optimize/approximation/plateau.hpp"

namespace snell::optimize {
namespace {

// A look for plateaus, as shares of the budget: when it starts, and what it may spend on finding none.
struct Look {
  double start, allowance;
};
// The first two are early enough to widen the differences and go on. The last judges the answer.
constexpr std::array<Look, 3> kLooks{{{0.1, 0.015}, {0.4, 0.015}, {0.9, 0.04}}};
// Below this budget, the looks would take too much of it.
constexpr size_t kLeastBudgetToLook = 100;
// A look goes up to this many times a coordinate's reach, and only while the function is level.
constexpr double kLookReach = 4;

// Sweeps may take one part in this many of the budget.
constexpr size_t kSweepParts = 12;
// A second difference below this many times the noise, about 2.5 of its standard deviations, shows no bend.
constexpr double kLeastBend = 6;
// A sweep rescales a coordinate by at most the first factor, and leaves it alone for less than the second. A
// change by more than the third asks for another sweep before the run starts.
constexpr double kLargestRescaling = 1e3, kLeastRescaling = 1.3, kRescalingToRepeat = 10;
// Steps take this share of the one that goes to the minimum along a line, since the curvature is only
// estimated.
constexpr double kStableShare = 0.8;
// Once the span changes by less than this factor in a round, the opening rounds are over.
constexpr double kSettledSpan = 1.5;

// The largest difference in any coordinate, in units of the scale.
double separation(Point from, Point to, Point scale) {
  double largest = 0;
  for (size_t i = 0; i < from.size(); ++i) {
    if (scale[i] > 0) largest = std::max(largest, std::abs(to[i] - from[i]) / scale[i]);
  }
  return largest;
}

class DifferenceCalibration final : public Calibration {
 public:
  DifferenceCalibration(const Problem& problem, Point start, const Gains& gains, OpenGains open,
                        const DifferenceGradient& gradient)
      : Calibration(problem, start, gains, gradient.batch() * gradient.measurements()),
        open_(open),
        measurements_(gradient.measurements()),
        batch_(static_cast<double>(gradient.batch())),
        direction_gain_(gradient.directions().gain()),
        direction_size_(gradient.directions().largest_entry()),
        shape_(gains.scale),
        flat_(start.size()),
        sweeps_left_(open.scale ? problem.budget() / kSweepParts / sweep_cost() : 0) {
    for (size_t i = 0; i < shape_.size(); ++i) {
      if (reach()[i] == 0) continue;
      const double extent = std::min(reach()[i], std::max(shape_[i], std::abs(start[i])));
      if (open.scale) shape_[i] = std::min(shape_[i], extent);
      span_ = std::min(span_, extent / shape_[i] / 4);
    }
  }

  void update(Problem& problem, Point x, size_t n, Gains& gains) override {
    Calibration::update(problem, x, n, gains);
    const auto budget = static_cast<double>(problem.budget());
    if (looks_ == kLooks.size() || problem.budget() < kLeastBudgetToLook ||
        static_cast<double>(problem.evaluations()) < kLooks[looks_].start * budget)
      return;
    const bool found = find_plateaus(problem, x, n, gains, kLooks[looks_].allowance * budget);
    if (++looks_ == kLooks.size()) {
      stranded_ = found || (stepped_ && has_lower_step(problem, x, gains));
    } else if (found && open_.width) {
      start_again(problem, x, n, gains);
    }
  }

  bool found_plateau() const override { return stranded_; }

  Point review(Problem& problem, Point x, double level, Gains& gains) override {
    if (rounds_left() > 0) {
      path_ += separation(latest_, x, gains.scale);
      latest_.assign(x.begin(), x.end());
    }
    if (!open_.step || level <= anchor_level_ + margin_ || !problem.affords(2)) return {};
    // One high level may be an outlier, so the two points are compared afresh.
    problem.next_scenario();
    const double here = problem.value(x);
    const bool worse = here - problem.value(anchor_) > margin_ / 2;
    margin_ *= 1.5;
    if (!worse) return {};
    caution_ /= 2;
    gains.step /= 2;
    return anchor_;
  }

 private:
  size_t sweep_cost() const { return 2 * shape_.size() + 1; }
  // With one measurement, an iteration may need another for its baseline.
  size_t next_iteration_cost() const { return static_cast<size_t>(batch_) * measurements_ + 1; }

  AxisWalk walk(size_t i, double from) const {
    // One round's estimate of the noise may be far too low, and would make every difference look clear.
    Vector noises = noises_;
    std::ranges::sort(noises);
    const double noise = noises.empty() ? noise_ : std::max(noise_, noises[noises.size() / 2]);
    return {i, from, kLookReach * reach()[i], noise, next_iteration_cost()};
  }

  // Steps pass for curvature, so a run that sees them may still crawl, too slowly to show as still moving.
  bool has_lower_step(Problem& problem, Point x, const Gains& gains) const {
    const double longest = std::ranges::max(gains.plateaus);
    for (size_t i = 0; i < x.size(); ++i) {
      const double length = gains.plateaus[i] > 0 ? gains.plateaus[i] : std::min(longest, reach()[i]);
      if (falls_nearby(problem, x, walk(i, 2 * length))) return true;
    }
    return false;
  }

  // Takes the coordinates in turn while the allowance lasts, and all of them once there is a plateau.
  bool find_plateaus(Problem& problem, Point x, size_t n, Gains& gains, double allowance) {
    const double end = static_cast<double>(problem.evaluations()) + allowance;
    bool found = false;
    for (size_t k = 0; k < x.size() && (stepped_ || static_cast<double>(problem.evaluations()) < end); ++k) {
      const size_t i = walks_++ % x.size();
      const double width =
          fitted_width(problem, x, i, n, gains.width_at(n) * direction_size_ * gains.scale[i], gains);
      const double length = plateau_length(problem, x, walk(i, width));
      if (length == 0) continue;
      gains.plateaus[i] = std::max(gains.plateaus[i], length);
      allow_reach(problem, i, length);
      found = stepped_ = true;
    }
    return found;
  }

  // The scale and the step came from differences that saw nothing, so they are measured afresh. A coordinate
  // with no plateau so far may have one as long as the others'.
  void start_again(Problem& problem, Point x, size_t n, Gains& gains) {
    const double longest = std::ranges::max(gains.plateaus);
    for (size_t i = 0; open_.scale && i < shape_.size(); ++i) {
      const double unknown = std::min(longest, std::max(reach()[i] / 4, span_ * gains.scale[i]));
      shape_[i] = gains.plateaus[i] > 0 ? gains.plateaus[i] : unknown;
    }
    std::fill(flat_.begin(), flat_.end(), false);
    span_ = least_span(gains, shape_);
    path_ = 0;
    if (problem.affords(sweep_cost() + lines() * kRoundCost + next_iteration_cost()))
      measure(problem, x, n, gains);
  }

  // The least multiple of the scale that spans every plateau found.
  static double least_span(const Gains& gains, Point scale) {
    double least = 0;
    for (size_t i = 0; i < scale.size(); ++i) {
      if (gains.plateaus[i] > 0) least = std::max(least, gains.plateaus[i] / scale[i]);
    }
    return least;
  }

  // A coordinate that is flat over its whole reach does not hold back the others.
  double widest_span() const {
    if (!open_.scale || std::ranges::find(flat_, false) == flat_.end()) return reachable(shape_);
    double widest = std::numeric_limits<double>::infinity();
    for (size_t i = 0; i < shape_.size(); ++i) {
      if (!flat_[i] && reach()[i] > 0) widest = std::min(widest, reach()[i] / shape_[i]);
    }
    return std::isfinite(widest) ? widest : reachable(shape_);
  }

  // Fits the span and the scale within reach, and returns the nearest point with room for the outer probes.
  Vector make_room(const Problem& problem, Point x, Gains& gains) {
    Vector& scale = gains.scale;
    span_ = std::min(std::max(span_, least_span(gains, shape_)), widest_span());
    Vector centre(x.size());
    for (size_t i = 0; i < x.size(); ++i) {
      if (open_.scale) scale[i] = std::min(shape_[i], reach()[i] / span_);
      centre[i] = problem.inside(i, x[i], 2 * std::min(span_ * scale[i], reach()[i]));
    }
    return centre;
  }

  // Jacobi's preconditioner: rescales the coordinates so that each has the same second difference. Returns
  // the largest factor of change.
  double sweep(Problem& problem, Point x, Gains& gains) {
    const Vector centre = make_room(problem, x, gains), &scale = gains.scale;
    problem.next_scenario();
    const double middle = problem.value(centre), floor = kLeastBend * noise_;
    Vector offset(x.size()), bends(x.size());
    // A probe's share of the longest step allowed, which is a few times the reach.
    const auto share = [&](size_t i) { return span_ * scale[i] / (4 * reach()[i]); };
    double descent = 0;  // The largest fall that Newton's step in one coordinate promises, up to a factor.
    for (size_t i = 0; i < x.size(); ++i) {
      if (reach()[i] == 0) continue;
      offset[i] = 2 * span_ * scale[i];
      const double ahead = problem.value(centre, 1, offset), behind = problem.value(centre, -1, offset);
      offset[i] = 0;
      const double rise = std::abs(ahead - behind), bend = std::abs(ahead + behind - 2 * middle);
      // Where the function is straight, this floor keeps Newton's step within a few times the reach.
      bends[i] = std::max({bend, floor, rise * share(i)});
      flat_[i] = bend < bends[i];
      const bool pinned = x[i] == (ahead > behind ? problem.lower(i) : problem.upper(i));
      if (!pinned) descent = std::max(descent, rise * (rise / bends[i]));
    }
    double log_sum = 0, count = 0;
    for (size_t i = 0; i < x.size(); ++i) {
      if (reach()[i] == 0) continue;
      // A step in any coordinate shakes all the others. Without this floor, one that the function ignores
      // would take a huge scale, pass its reach, and so cut every step short.
      if (const double least = descent * share(i) * share(i); bends[i] < least) {
        bends[i] = least;
        flat_[i] = true;
      }
      log_sum += std::log(bends[i]);
      ++count;
    }
    double largest = 1;
    for (size_t i = 0; i < x.size(); ++i) {
      if (bends[i] == 0) continue;
      const double factor = std::clamp(std::sqrt(std::exp(log_sum / count) / bends[i]), 1 / kLargestRescaling,
                                       kLargestRescaling);
      const double change = std::max(factor, 1 / factor);
      if (change > kLeastRescaling) shape_[i] = scale[i] * factor;
      largest = std::max(largest, change);
    }
    return largest;
  }

  // The width c that minimises the squared bias (c^2 f''' / 6)^2 plus the variance p noise^2 / (2 N c^2) of
  // the N gradients that are averaged. Fabian's weights remove that bias, and allow more.
  double best_width(const LineProfile& profile, double third) const {
    const double averaged = iterations() * batch_ / 2, dimension = static_cast<double>(shape_.size());
    double share = std::min(std::pow(9 * dimension / (averaged * third * third), 1.0 / 6), 1.0);
    if (profile.saturated) share = std::min(share, 0.25);
    if (measurements_ == 1) return span_ * std::max(share, 0.25);
    return std::min(span_ * std::min(share * static_cast<double>(measurements_) / 2, 2.0), widest_span());
  }

  // A step of 1 / (d' H r) goes to the minimum along its line. The slope and the noise limit it further where
  // the function is nearly straight.
  double best_step(const LineProfile& profile, double width, double longest_stride) const {
    const double distance = widest_span(), slope = profile.slope / span_;
    // With one measurement the update itself disturbs the next difference, unless it is within the width.
    const double stride =
        measurements_ == 1 ? width / 2 : std::min(distance, std::max(width, longest_stride));
    const double stable = std::min(kStableShare * span_ * span_ / profile.curvature, stride / slope);
    const double step = std::min(stable, diffusion_limit(distance, noise_ / (width * std::sqrt(2.0))));
    return caution_ * step / (direction_gain_ * std::sqrt(batch_));
  }

  // Iterates that hop across a kink see only a straight slope, which invites long strides. They show in a
  // path far longer than the way made since the last round.
  double longest_stride(Point x, Point scale) const {
    const double headway = separation(anchor_, x, scale);
    return path_ > 3 * headway ? headway / 4 : std::numeric_limits<double>::infinity();
  }

  bool measure(Problem& problem, Point x, size_t n, Gains& gains) override {
    const bool opening = n == 1;
    if (noise_ > 0 && sweeps_left_ >= (opening ? 1 : rounds_left()) && (reshape_ || !opening)) {
      --sweeps_left_;
      reshape_ = sweep(problem, x, gains) > kRescalingToRepeat;
    }
    const Vector centre = make_room(problem, x, gains);
    std::vector<Vector> offsets(lines());
    for (Vector& offset : offsets) offset = next_offset(span_, gains.scale);
    const LineProfile profile = profile_lines(problem, centre, offsets);
    // A few repeats can miss most of the noise, so earlier rounds keep some weight.
    noise_ = opening ? std::max(profile.noise, noise_ / 2) : std::max(profile.noise, noise_ / 3);
    noises_.push_back(profile.noise);

    // The third difference in units of noise. Far from the optimum, a bias well below the slope is harmless.
    const double tolerated = std::max(noise_, (measurements_ == 1 ? 0.1 : 0.01) * profile.slope);
    const double third = tolerated > 0 ? std::max(profile.third_difference / tolerated, 1.0) : 1;
    if (open_.width) {
      gains.width = std::max(best_width(profile, third), std::min(least_span(gains, gains.scale), span_)) /
                    direction_size_;
      gains.width *= std::pow(static_cast<double>(n), gains.width_decay);
    }
    const double width = gains.width_at(n) * direction_size_, share = width / span_;
    caution_ = std::min(2 * caution_, 1.0);
    const double step = best_step(profile, width, longest_stride(x, gains.scale));
    if (open_.step && step > 0 && std::isfinite(step)) set_first_step(gains, step);

    anchor_.assign(x.begin(), x.end());
    latest_ = anchor_;
    path_ = 0;
    anchor_level_ = problem.value(x);
    // A level further than this above the anchor's is more than noise, or a probe's own offset, would
    // explain.
    margin_ = 8 * noise_ + 3 * share * (profile.slope + share * profile.curvature);

    // The next round aims for a third difference that just stands out of the noise.
    double growth =
        profile.curvature < 3 * noise_ && third < 3 ? 4 : std::clamp(std::cbrt(8 / third), 0.02, 2.0);
    if (profile.saturated) growth = std::min(growth, 0.25);
    const double next = std::clamp(span_ * growth, 1e-9 * widest_span(), widest_span());
    const bool settled = next > span_ / kSettledSpan && next < span_ * kSettledSpan;
    span_ = next;
    return settled && !(reshape_ && sweeps_left_ > 0);
  }

  OpenGains open_;
  size_t measurements_;
  double batch_, direction_gain_, direction_size_;
  Vector shape_;            // The scale as the sweeps found it, before it is fitted within reach.
  std::vector<bool> flat_;  // Where the last sweep saw no bend.
  size_t looks_ = 0, walks_ = 0;
  bool stepped_ = false;   // A look has found a plateau.
  bool stranded_ = false;  // The last look found the run beside a step down.
  size_t sweeps_left_;
  bool reshape_ = true;
  double span_ = std::numeric_limits<double>::infinity();  // Of the inner probes, in units of the scale.
  double noise_ = 0;
  Vector noises_;           // As each round measured it.
  double caution_ = 1;      // Multiplies the step. A retreat halves it, and a round doubles it again.
  Vector anchor_, latest_;  // The point of the last round, and the latest iterate.
  double path_ = 0;         // The length of the steps from the anchor to the latest point.
  double anchor_level_ = std::numeric_limits<double>::infinity();
  double margin_ = 0;
};

}  // namespace

std::unique_ptr<Calibration> calibrate_differences(const Problem& problem, Point start, const Gains& gains,
                                                   OpenGains open, const DifferenceGradient& gradient) {
  return std::make_unique<DifferenceCalibration>(problem, start, gains, open, gradient);
}

}  // namespace snell::optimize
