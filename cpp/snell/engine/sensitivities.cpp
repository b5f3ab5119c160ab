#include "snell/engine/sensitivities.hpp"

#include <numeric>

#include "snell/core/arena.hpp"
#include "snell/core/require.hpp"
#include "snell/engine/valuer.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

size_t triangle(size_t size) { return size * (size + 1) / 2; }

class SensitivitySampler {
 public:
  SensitivitySampler(const Strategy& strategy, const SensitivityPlan& plan, const Stream& stream,
                     Execution& execution)
      : problem_(*strategy.problem),
        martingale_(*strategy.martingale),
        plan_(plan),
        stream_(stream),
        assets_(problem_.shape().assets),
        walker_(make_walker(strategy, execution)),
        stride_(padded(plan.batch)),
        memory_(problem_.last() * (kScores + assets_) * stride_),
        sizes_(problem_.last()),
        scratch_(kFree + std::max({assets_, martingale_.derivative_rows(), martingale_.scratch_rows()}),
                 plan.batch),
        entries_(problem_.last() * (2 * assets_ + 1)),
        gradient_(assets_),
        hessian_(assets_ * assets_),
        centres_(columns()) {
    walker_->observe_steps(std::bind_front(&SensitivitySampler::record, this));
    // Every path has the same first mean, so its derivatives are found once.
    walker_->start(0, 1);
    walker_->value(stream.branch(kPilotBranch));
    shared_ = std::exchange(values_, {});
    gather_entries(shared_);
    if (strategy.tilt) centres_ = run(0, plan.batch, stream.branch(kPilotBranch), false);
    walker_->take_effort();
  }

  size_t columns() const { return plan_.outputs + 2 * triangle(assets_); }

  void sample(std::uint64_t first, size_t n, Moments* moments, std::uint64_t* counts) {
    const size_t batches = pieces(n, plan_.batch);
    std::vector<double> table(columns() * batches);
    for (size_t b = 0; b < batches; ++b) {
      const size_t start = b * n / batches, end = (b + 1) * n / batches;
      const std::vector<double>& values = run(first + start, end - start, stream_, true);
      for (size_t c = 0; c < columns(); ++c) table[c * batches + b] = shared_[c] + values[c];
    }
    moments[0].merge({static_cast<double>(n), 0, 0});
    for (size_t c = 0; c < columns(); ++c) {
      moments[1 + c].add(&table[c * batches], batches);
      moments[1 + columns() + c].add_squared_deviations(&table[c * batches], batches);
    }
    counts[kSteps] += walker_->take_effort();
  }

 private:
  // What is kept of each step, for the paths that take it: the slot; the cash so far less the martingale; the
  // discounted mean of g; and q.
  enum Kept : size_t { kSlot, kNet, kMean, kScores };
  enum Scratch : size_t { kFactors, kModeRows, kFree };

  Rows kept(size_t step) const { return {memory_.data() + step * (kScores + assets_) * stride_, stride_}; }
  std::span<const double> deviations(size_t step) const { return problem_.model().law(step).deviation; }

  // A batch's means. Under a tilt they are corrected by centre * (1 - the mean weight), which has mean 0.
  const std::vector<double>& run(std::uint64_t first, size_t n, const Stream& stream, bool tilted) {
    values_.assign(columns(), 0);
    std::ranges::fill(entries_, 0);
    std::ranges::fill(sizes_, 0);
    tilted ? walker_->start_tilted(first, n, stream) : walker_->start(first, n);
    const Outcomes& outcomes = walker_->value(stream);
    const double* weights = walker_->weights(n);
    for (size_t step = 0; step < sizes_.size() && sizes_[step] > 0; ++step)
      add_residuals(step, outcomes.controlled.data(), weights);
    gather_entries(values_);
    const auto count = static_cast<double>(n);
    const double excess = weights != nullptr ? std::accumulate(weights, weights + n, 0.0) / count - 1 : 0;
    for (size_t c = 0; c < columns(); ++c) values_[c] = values_[c] / count - centres_[c] * excess;
    return values_;
  }

  void gather_entries(std::vector<double>& values) const {
    values.resize(columns());
    for (const auto& [output, entry, weight] : plan_.terms) values[output] += weight * entries_[entry];
  }

  // Called after each step, with the paths' likelihood ratios up to its start.
  void record(size_t step, const double* weights) {
    const auto& math = simd::arithmetic();
    const size_t n = sizes_[step] = walker_->paths().size;
    const double discount = problem_.market().shared_discount(step + 1);
    const Rows rows = kept(step), free = scratch_.from(kFree);
    const ConstRows notes = walker_->describe_step(step, rows[kNet], rows[kMean], scratch_[kModeRows]);
    // The step's own controls go back into its residual, since their derivatives are not known.
    math.affine(rows[kMean], -1, 0, n, rows[kMean]);
    martingale_.add_controls(step, walker_->paths(), walker_->work(), free, notes, rows[kMean]);
    math.affine(rows[kMean], -discount, 0, n, rows[kMean]);
    std::copy_n(walker_->slots(), n, rows[kSlot]);
    for (size_t a = 0; a < assets_; ++a)
      math.affine(walker_->work().draws[a], 1 / deviations(step)[a], 0, n, free[a]);
    math.transform(plan_.precision.data(), assets_, assets_, free, n, rows.from(kScores));
    if ((step == 0) != shared_.empty()) return;
    double* factors = scratch_[kFactors];
    for (size_t i = 0; i < padded(n); ++i)
      factors[i] = i >= n ? 0 : weights != nullptr ? discount * weights[i] : discount;
    std::ranges::fill(gradient_, 0);
    std::ranges::fill(hessian_, 0);
    martingale_.differentiate(step, notes, {factors, scratch_[kModeRows], n}, free,
                              {gradient_.data(), hessian_.data()});
    for (size_t a = 0; a < assets_; ++a) {
      gradient_[a] *= deviations(step)[a];
      for (size_t b = 0; b <= a; ++b) hessian_[a * assets_ + b] *= deviations(step)[a] * deviations(step)[b];
    }
    add_step(step);
  }

  void add_residuals(size_t step, const double* earned, const double* weights) {
    const auto& math = simd::arithmetic();
    const size_t n = sizes_[step];
    const Rows rows = kept(step), scores = rows.from(kScores), weighted = scratch_.from(kFree);
    double *residuals = scratch_[kFactors], later = 0, total = 0;
    for (size_t i = 0; i < n; ++i) {
      const auto slot = static_cast<size_t>(rows[kSlot][i]);
      const double weight = weights != nullptr ? weights[slot] : 1;
      later += weight * (earned[slot] - rows[kNet][i]);
      total += residuals[i] = weight * (earned[slot] - rows[kNet][i] - rows[kMean][i]);
    }
    // All the cash after a step is in proportion to its discount factor.
    entries_[step * (2 * assets_ + 1) + 2 * assets_] += later;
    for (size_t a = 0; a < assets_; ++a) {
      std::fill(scores[a] + n, scores[a] + padded(n), 0);
      math.multiply(scores[a], residuals, n, weighted[a]);
      std::fill(weighted[a] + n, weighted[a] + padded(n), 0);
      gradient_[a] = std::reduce(weighted[a], weighted[a] + n);
    }
    for (size_t k = 0; k < hessian_.size(); ++k) hessian_[k] = -total * plan_.precision[k];
    math.products(weighted, assets_, scores, assets_, true, n, hessian_.data());
    add_step(step);
  }

  // Takes a step's gradient G and the lower triangle of its Hessian H, both in units of the deviations s. The
  // derivative in log s[a] is the sum over b of C[a][b] H[a][b], and that in C[a][b] is H[a][b]. And
  //   spot[a] spot[b] gamma[a][b] = H[a][b] / (s[a] s[b]),   less G[a] / s[a] if a = b.
  void add_step(size_t step) {
    values_.resize(columns());
    const std::span<const double> s = deviations(step);
    const Correlation& correlation = *problem_.model().law(step).correlation;
    double *drifts = &entries_[step * (2 * assets_ + 1)], *scales = drifts + assets_;
    double *gammas = &values_[plan_.outputs], *correlations = gammas + triangle(assets_);
    for (size_t a = 0; a < assets_; ++a) {
      const double* row = &hessian_[a * assets_];
      drifts[a] += gradient_[a] / s[a];
      scales[a] += row[a];
      for (size_t b = 0; b < a; ++b) {
        scales[a] += correlation(a, b) * row[b];
        scales[b] += correlation(a, b) * row[b];
        correlations[triangle(a) + b] += row[b];
      }
      if (step >= plan_.spot_weights.size()) continue;
      const double weight = plan_.spot_weights[step];
      for (size_t b = 0; b <= a; ++b) gammas[triangle(a) + b] += weight * row[b] / (s[a] * s[b]);
      gammas[triangle(a) + a] -= weight * gradient_[a] / s[a];
    }
  }

  const Problem& problem_;
  const Martingale& martingale_;
  const SensitivityPlan& plan_;
  Stream stream_;
  size_t assets_;
  std::unique_ptr<Stepper> walker_;
  size_t stride_;
  Arena memory_;
  std::vector<size_t> sizes_;  // By step, the paths that took it.
  Block scratch_;
  std::vector<double> entries_, gradient_, hessian_;
  // By column: the batch's sums; the part that all paths share; and roughly the means of the rest.
  std::vector<double> values_, shared_, centres_;
};

}  // namespace

Tally sensitivities(const Strategy& strategy, const SensitivityPlan& plan, const Stream& stream,
                    const Range& range, Execution& execution) {
  const Problem& problem = *strategy.problem;
  const size_t assets = problem.shape().assets, columns = plan.outputs + 2 * triangle(assets);
  require(strategy.martingale && problem.last() > 0 && problem.shape().state == assets &&
              problem.model().law(0).correlation != nullptr && plan.precision.size() == assets * assets &&
              plan.batch > 0 && plan.batch <= problem.block_size(),
          "one pass cannot give the Greeks of this strategy");
  for (const SensitivityTerm& term : plan.terms)
    require(term.output < plan.outputs && term.entry < problem.last() * (2 * assets + 1),
            "a term is out of range");
  return tally(range, range.chunk, 1 + 2 * columns, 1, execution, [&]() -> Sampler {
    return std::bind_front(&SensitivitySampler::sample,
                           std::make_shared<SensitivitySampler>(strategy, plan, stream, execution));
  });
}

}  // namespace snell
