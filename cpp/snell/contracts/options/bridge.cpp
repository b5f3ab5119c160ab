#include "snell/contracts/options/bridge.hpp"

#include <cmath>
#include <limits>
#include <numbers>

#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

// No uniform is below exp of minus this, and stopping here keeps slow subnormal numbers away.
constexpr double kLeastExponent = -80;
// Keeps 0 / 0 away from a line that does not diffuse.
constexpr double kLeastVariance = 1e-200;
// "Just before" a touch, as a share of the level: far above rounding, and far below what a price can show.
constexpr double kJustInside = 1e-12;

double touch_exponent(double start, double end, double variance) {
  return std::max(-2 * std::max(start, 0.0) * std::max(end, 0.0) / variance, kLeastExponent);
}

}  // namespace

// Further random numbers for one path's step.
class Bridge::Draws {
 public:
  Draws(const Stream& stream, std::uint64_t path, size_t step) : stream_(stream), path_(path), step_(step) {}

  double uniform() { return stream_.uniform(path_, step_, used_++); }
  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

  // The share t of a step at which a bridge between these distances from a level first touches it, given that
  // it does. t / (1 - t) is inverse Gaussian with mean start / |end| and shape start^2 / variance. This is
  // Michael, Schucany and Haas's (1976) draw, written for the reciprocal so that an end at the level does no
  // harm.
  double touch_share(double start, double end, double variance) {
    if (start <= 0) return 0;
    const double z = normal(), ratio = std::abs(end) / start, noise = z * z * variance / (2 * start * start);
    const double root = ratio + noise + std::sqrt(noise * (2 * ratio + noise));
    return 1 / (1 + (uniform() * (root + ratio) <= root ? root : ratio * ratio / root));
  }

 private:
  Stream stream_;
  std::uint64_t path_;
  size_t step_, used_ = 1;
};

Bridge::Bridge(const Model& model, const Underlying& underlying, std::array<double, 2> levels, bool timed,
               size_t block_size)
    : model_(&model),
      underlying_(&underlying),
      timed_(timed),
      by_asset_(model.shape().assets == 1 || underlying.ranked()),
      logarithmic_(model.shape().logarithmic),
      lines_(by_asset_ ? model.shape().assets : 1),
      levels_(levels),
      rows_(kRows, block_size),
      origin_(model.shape().assets, block_size),
      starts_(lines_, block_size),
      ends_(lines_, block_size),
      variances_(lines_, block_size),
      uniforms_(lines_ > 1 ? model.surprise().coordinates() : 1, block_size),
      gradient_(by_asset_ ? 0 : model.shape().assets, block_size),
      scratch_(2 * model.shape().state + model.shape().shocks, block_size),
      spread_(model.surprise().spread_rows(), block_size) {
  const std::vector<double>& weights = underlying.terms().weights;
  if (by_asset_ && !weights.empty()) {
    for (double& level : levels_) level /= weights[0];
    if (weights[0] < 0) std::swap(levels_[kLower], levels_[kUpper]);
  } else if (!by_asset_) {
    // A spread may be negative, so it has no logarithm.
    logarithmic_ = weights.empty() || (logarithmic_ && std::ranges::min(weights) >= 0);
  }
  for (double& level : levels_) {
    level /= model.shape().unit;
    if (logarithmic_) level = level > 0 ? std::log(level) : -std::numeric_limits<double>::infinity();
  }
}

void Bridge::read_lines(const PathBlock& paths, Rows out) {
  if (by_asset_) {
    for (size_t a = 0; a < lines_; ++a) copy(paths.state[a], paths.size, out[a]);
    return;
  }
  underlying_->spot(paths, scratch_.from(0), out[0]);
  simd::arithmetic().affine(out[0], 1 / model_->shape().unit, 0, paths.size, out[0]);
  if (logarithmic_) simd::arithmetic().log(out[0], paths.size, out[0]);
}

// The derivative of a sum's line by each asset's row of the state.
void Bridge::fill_gradient(const PathBlock& paths) {
  const ModelShape& shape = model_->shape();
  const std::vector<double>& weights = underlying_->terms().weights;
  const size_t n = paths.size;
  for (size_t a = 0; a < shape.assets; ++a) {
    double* slope = gradient_[a];
    if (weights.empty() || !shape.logarithmic) {
      fill(slope, n, weights.empty() ? 1 / static_cast<double>(shape.assets) : weights[a]);
      for (size_t i = 0; i < n && weights.empty() && !shape.logarithmic; ++i) slope[i] /= paths.state[a][i];
      continue;
    }
    copy(paths.state[a], n, slope);
    if (logarithmic_) simd::arithmetic().accumulate(starts_[0], -1, 0, n, slope);
    simd::arithmetic().exp(slope, weights[a], n, slope);
  }
}

void Bridge::fill_variances(size_t step, size_t n) {
  const Surprise& surprise = model_->surprise();
  for (size_t line = 0; line < lines_; ++line) {
    if (by_asset_) {
      surprise.variance(step, spread_.from(0), line, n, variances_[line]);
    } else {
      surprise.variance_of_sum(step, spread_.from(0), gradient_.from(0), gradient_.rows(), n,
                               scratch_.from(0), variances_[line]);
    }
    simd::arithmetic().affine(variances_[line], 1, kLeastVariance, n, variances_[line]);
  }
}

void Bridge::prepare(size_t step, const PathBlock& paths, Rows model_work) {
  for (size_t a = 0; a < origin_.rows() && timed_; ++a) copy(paths.state[a], paths.size, origin_[a]);
  if (spread_.rows() > 0) model_->forecast(step, paths, model_work, scratch_.from(0), spread_.from(0));
  read_lines(paths, starts_.from(0));
  if (!by_asset_) fill_gradient(paths);
  fill_variances(step, paths.size);
}

// Several lines get uniforms with the Gaussian copula of their own correlation. Each line's chance is then
// exact, and their joint chance is exact where they are independent or move as one.
void Bridge::draw_uniforms(size_t step, const PathBlock& paths, const Stream& stream) {
  const auto& math = simd::arithmetic();
  const size_t n = paths.size, shocks = model_->shape().shocks;
  if (lines_ == 1) {
    stream.uniforms(paths.ids(), n, step, 1, uniforms_.from(0));
    return;
  }
  stream.normals(paths.ids(), n, step, shocks, scratch_.from(0));
  model_->surprise().standardise(step, spread_.from(0), scratch_.from(0), variances_.from(0), lines_, n,
                                 uniforms_.from(0));
  for (size_t a = 0; a < lines_; ++a) math.normal_cdf(uniforms_[a], n, uniforms_[a]);
}

// The largest price touches an upper level if any line does, and a lower level only if all do. The two sides
// take opposite ends of a uniform, because the steps are too short for a path to touch both.
void Bridge::cross_side(Side side, size_t n) {
  const bool any = lines_ == 1 || (underlying_->terms().reduction == Reduction::max) == (side == kUpper);
  const double sign = inward(side), level = levels_[side];
  double *crossed = rows_[kCrossed + side], *deciding = rows_[kDeciding + side], *hit = rows_[kHit + side];
  double *chance = rows_[kChance], *best = rows_[kBest], *touched = rows_[kSpare];
  for (size_t line = 0; line < lines_; ++line) {
    const double *start = starts_[line], *end = ends_[line], *variance = variances_[line];
    const double* uniform = uniforms_[line];
    for (size_t i = 0; i < n; ++i)
      chance[i] = touch_exponent(sign * (start[i] - level), sign * (end[i] - level), variance[i]);
    simd::arithmetic().exp(chance, 1, n, chance);
    for (size_t i = 0; i < n; ++i) touched[i] = 0.5 + sign * (uniform[i] - 0.5) <= chance[i] ? 1 : 0;
    if (line == 0) {
      for (double* row : {crossed, hit}) copy(touched, n, row);
      copy(chance, n, best);
      fill(deciding, n, 0);
      continue;
    }
    for (size_t i = 0; i < n; ++i) {
      const bool decides = any ? chance[i] > best[i] : chance[i] < best[i];
      crossed[i] = decides ? touched[i] : crossed[i];
      best[i] = decides ? chance[i] : best[i];
      const bool names = any ? touched[i] != 0 && (decides || hit[i] == 0) : decides;
      deciding[i] = names ? static_cast<double>(line) : deciding[i];
      hit[i] = any ? std::max(hit[i], touched[i]) : std::min(hit[i], touched[i]);
    }
  }
  for (size_t i = 0; i < n; ++i) rows_[kSurprise + side][i] = crossed[i] - best[i];
}

// The step's jumps are taken as one, at a uniform time, with a bridge on each side of it.
void Bridge::cross_with_jump(unsigned place, double jump, Draws& draws) {
  const double start = starts_[0][place], end = ends_[0][place], variance = variances_[0][place];
  const double when = draws.uniform();
  const double before =
      start + when * (end - jump - start) + std::sqrt(when * (1 - when) * variance) * draws.normal();
  const auto diffuses_across = [&](double from, double to, double begun, double length) {
    const double uniform = draws.uniform();
    for (const Side side : kSides) {
      const double a = inward(side) * (from - levels_[side]), b = inward(side) * (to - levels_[side]);
      if (std::log(side == kLower ? uniform : 1 - uniform) > touch_exponent(a, b, length * variance))
        continue;
      touches_.push_back(
          {place, side, 0, begun + length * draws.touch_share(a, b, length * variance), a <= 0});
      return true;
    }
    return false;
  };
  if (!diffuses_across(start, before, 0, when)) diffuses_across(before + jump, end, when, 1 - when);
}

std::span<const Touch> Bridge::cross(size_t step, const PathBlock& paths, const Stream& stream,
                                     ConstRows model_work) {
  const size_t n = paths.size;
  read_lines(paths, ends_.from(0));
  draw_uniforms(step, paths, stream);
  for (const Side side : kSides) {
    if (levels_[side] != -inward(side) * std::numeric_limits<double>::infinity()) cross_side(side, n);
  }
  touches_.clear();
  const double* jumps = model_->law(step).jumps.empty() ? nullptr : model_work[kJumpRow];
  for (unsigned i = 0; i < n; ++i) {
    if (jumps != nullptr && jumps[i] != 0) {
      // The plain bridge's draw decides nothing here. It stays in `crossings` all the same: a martingale
      // gives this path the plain bridge's chance of a touch, so its fit must see such paths too.
      for (const Side side : kSides) rows_[kSurprise + side][i] = 0;
      Draws draws(stream, paths.ids()[i], step);
      cross_with_jump(i, jumps[i], draws);
      continue;
    }
    const bool lower = rows_[kHit + kLower][i] != 0, upper = rows_[kHit + kUpper][i] != 0;
    if (!lower && !upper) continue;
    // A strong drift can carry a path from one level to the other, and it then met the nearer one first.
    const Side side =
        lower && (!upper || 2 * starts_[0][i] < levels_[kLower] + levels_[kUpper]) ? kLower : kUpper;
    const auto line = static_cast<size_t>(rows_[kDeciding + side][i]);
    const double start = inward(side) * (starts_[line][i] - levels_[side]);
    const double share = timed_ ? Draws(stream, paths.ids()[i], step)
                                      .touch_share(start, ends_[line][i] - levels_[side], variances_[line][i])
                                : 1;
    touches_.push_back({i, side, line, share, start <= 0});
  }
  return touches_;
}

// Each asset is at its mean given the touch: on the way between its two ends, and pulled along with the line
// by its regression on it.
void Bridge::state_at(size_t step, const Touch& touch, const PathBlock& paths, PathBlock& out,
                      size_t to) const {
  const size_t assets = model_->shape().assets, i = touch.place;
  const auto between = [&](double start, double end) { return start + touch.share * (end - start); };
  const double level = levels_[touch.side];
  const double inside = level + inward(touch.side) * kJustInside * (logarithmic_ ? 1 : std::abs(level));
  const double pull =
      (inside - between(starts_[touch.line][i], ends_[touch.line][i])) / variances_[touch.line][i];
  const auto covariance = [&](size_t a, size_t b) {
    return model_->surprise().covariance(step, spread_.from(0), a, b, i);
  };
  out.copy_path(to, paths, i);
  for (size_t a = 0; a < assets; ++a) {
    double with_line = by_asset_ ? covariance(a, touch.line) : 0;
    for (size_t b = 0; b < assets && !by_asset_; ++b) with_line += covariance(a, b) * gradient_[b][i];
    out.state[a][to] = between(origin_[a][i], paths.state[a][i]) + with_line * pull;
  }
}

}  // namespace snell
