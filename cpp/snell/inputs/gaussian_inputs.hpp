// What a spline sees of the next date: a few inputs that, given today, are exactly Gaussian or already known.
//
// Anything known today may shape them, and every choice gives a martingale. Ranks follow the assets in
// today's order, which lets one spline serve every permutation. A basket's input is its linearisation around
// today's prices.
#pragma once

#include "snell/contracts/problem.hpp"
#include "snell/inputs/crowd.hpp"
#include "snell/regression/ridge_spline.hpp"

namespace snell {

// Stands for an infinite threshold, and keeps logarithms and differences finite.
inline constexpr double kBeyondReach = 1e100;

// The side of the barrier that a returning edge lies on.
inline Side side_of(const Edge& edge) { return edge.side > 0 ? kLower : kUpper; }

// Puts a diffusive edge out of reach of the paths that jumped. `jumps` is null if the step has none.
inline void hide_from_jumps(const Edge& edge, const double* jumps, size_t n, double* threshold) {
  for (size_t i = 0; i < n && edge.diffusive && jumps != nullptr; ++i)
    threshold[i] = jumps[i] != 0 ? edge.side * kBeyondReach : threshold[i];
}

class GaussianInputs {
 public:
  // Throws if the plan does not fit the problem.
  GaussianInputs(const Problem& problem, InputPlan plan);

  const Problem& problem() const { return *problem_; }
  const InputPlan& plan() const { return plan_; }
  size_t count() const { return random() + plan_.known.size(); }
  // The random inputs come first.
  size_t random() const { return views_.size(); }
  const View& view(size_t input) const { return views_[input]; }
  // Where the value may jump or bend, as at a strike or a barrier.
  const std::vector<Edge>& edges() const { return edges_; }
  // The returning edges, one for each side of a bridged barrier, come last.
  size_t returning_edges() const { return returning_; }
  // The pairs of random inputs whose covariance differs between paths, and the others' covariance matrix.
  // They are those of the market at hand, not of the one that was fitted: the means must be exact.
  const std::vector<ViewPair>& varying() const { return varying_; }
  std::vector<double> covariance(size_t step) const { return surprise().fixed_covariance(step, views_); }

  // A forecast is a set of rows. The first `law_rows` give the inputs' law: their means, the varying
  // covariances, the edges' thresholds, the returning edges' decays and any pivot's rows. The others are
  // notes.
  size_t varying_row() const { return count(); }
  size_t threshold_row() const { return count() + varying_.size(); }
  // A path that ends a distance z inside a returning edge has touched it with probability exp(-decay * z).
  size_t decay_row(size_t edge) const { return threshold_row() + returning_ + edge; }
  size_t pivot_row() const { return threshold_row() + edges_.size() + returning_; }
  size_t law_rows() const { return pivot_row() + (pivots() ? size_t{kPivotRows} : 0); }
  size_t rows() const { return law_rows() + notes_ + random() * surprise().notes_per_view(); }
  size_t scratch_rows() const { return surprise().coordinates() + surprise().spread_rows(); }

  void forecast(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, Rows out) const;
  // The inputs themselves, after the step that followed that forecast.
  void realise(ConstRows forecast, const PathBlock& paths, const Workspace& work, Rows out) const;

  // That step's jumps, or null if the model has none.
  const double* jumps(size_t step, const Workspace& work) const {
    return problem_->model().law(step).jumps.empty() ? nullptr : work.draws[kJumpRow];
  }

  // Terms of that step whose conditional mean is 0. `realised` are the inputs.
  size_t controls() const { return plan_.controls(); }
  size_t control_scratch_rows() const;
  void fill_controls(size_t step, ConstRows forecast, ConstRows realised, size_t n, const Workspace& work,
                     Rows scratch, Rows out) const;

  // With a pivot, the inputs are the model's own next state, and are Gaussian only given the pivot's next
  // value. `condition` gives the law for such a value.
  bool pivots() const { return plan_.pivot > 0; }
  void condition(size_t step, ConstRows forecast, const double* pivot, size_t n, Rows out) const;
  // Copies a forecast's law, with each mean moved by this share of what the stand-in missed of the step.
  // `scratch` is one row.
  void move_by_remainder(ConstRows forecast, double share, size_t n, const Workspace& work, double* scratch,
                         Rows out) const;

  // A mean's derivatives in the random inputs are rows: the gradient, and then the Hessian's lower triangle.
  size_t hessian_row(size_t a, size_t b) const { return random() + a * (a + 1) / 2 + b; }
  size_t derivative_rows() const { return hessian_row(random(), 0); }
  // Adds their sums over the paths, as derivatives in the coordinates. `scratch` has `pull_back_rows`.
  size_t pull_back_rows() const { return 2 * surprise().coordinates() + 1; }
  void pull_back(ConstRows derivatives, ConstRows forecast, size_t n, Rows scratch,
                 const MeanDerivatives& out) const;

 private:
  const Surprise& surprise() const { return problem_->model().surprise(); }
  const Crowd& crowd() const;

  // In input_checks.cpp.
  void add_view(const RandomInput& input);
  void add_crowd(const RandomInput& input);
  void check_known(const KnownInput& input) const;
  void add_edge(const EdgeChoice& choice);

  // In pull_back.cpp.
  void pull_back_picks(size_t picks, ConstRows derivatives, ConstRows notes, size_t n,
                       const MeanDerivatives& out) const;
  void pull_back_sum(size_t sum, ConstRows derivatives, ConstRows notes, size_t n, Rows scratch,
                     const MeanDerivatives& out) const;

  void rank_assets(size_t step, const PathBlock& paths, Workspace& work, ConstRows mean, Rows notes) const;
  void forecast_input(size_t input, size_t step, ConstRows mean, size_t n, Workspace& work, Rows notes,
                      double* out) const;
  void linearise_basket(size_t input, size_t step, ConstRows mean, size_t n, Rows notes, double* out) const;
  const double* varying_covariance(ViewPair pair, ConstRows forecast) const;
  void fill_known(const KnownInput& known, size_t step, const PathBlock& paths, Workspace& work,
                  ConstRows forecast, double* out) const;
  void fill_yearly_variance(size_t input, size_t step, size_t n, Workspace& work, ConstRows forecast,
                            double* out) const;
  void fill_by_asset(const KnownInput& known, size_t step, size_t n, ConstRows notes, double* out) const;
  void fill_threshold(size_t edge, size_t step, const PathBlock& paths, Rows forecast) const;
  void fill_decay(size_t edge, size_t step, const PathBlock& paths, Workspace& work, Rows forecast) const;

  const Problem* problem_;
  InputPlan plan_;
  size_t notes_ = 0, returning_ = 0;  // The ranks are the first notes.
  std::vector<View> views_;
  std::vector<Edge> edges_;
  std::vector<Level> levels_;
  std::vector<Quantity> spots_;
  std::vector<ViewPair> varying_;
  std::optional<Crowd> crowd_;  // Its input follows the ranks.
};

}  // namespace snell
