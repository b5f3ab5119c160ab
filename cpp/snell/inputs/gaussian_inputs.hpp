// What a spline sees of the next date: a few inputs that, given today, are exactly Gaussian or already known.
//
// Anything known today may shape them. For Max and Min they follow the assets in today's order, which lets
// one spline serve every permutation. For a basket, one input is its linearisation around today's prices.
#pragma once

#include "snell/contracts/problem.hpp"
#include "snell/regression/ridge_spline.hpp"

namespace snell {

// Stands for an infinite threshold, and keeps logarithms and differences finite.
inline constexpr double kBeyondReach = 1e100;

// The side of the barrier that a returning edge lies on.
inline Side side_of(const Edge& edge) { return edge.side > 0 ? kLower : kUpper; }

class GaussianInputs {
 public:
  // Follows at most `leaders` ranked assets. With 0, the inputs are Ehrlichman's: every coordinate as it
  // stands, the logarithms of the averages, and no edges.
  GaussianInputs(const Problem& problem, size_t leaders);

  const Problem& problem() const { return *problem_; }
  size_t count() const { return views_.size() + known_.size(); }
  // The random inputs come first.
  size_t random() const { return views_.size(); }
  // Where the value may jump or bend: at the strike and at the barrier.
  const std::vector<Edge>& edges() const { return edges_; }
  // The returning edges, one for each side of a bridged barrier, come last.
  size_t returning_edges() const { return returning_; }
  // The pairs of random inputs whose covariance differs between paths, and the others' covariance matrix.
  const std::vector<std::pair<size_t, size_t>>& varying() const { return varying_; }
  std::vector<double> covariance(size_t step) const;

  // A forecast is a set of rows. The first `law_rows` give the inputs' law: their means, the varying
  // covariances, the edges' thresholds and the returning edges' decays. The others are for `realise`.
  size_t varying_row() const { return count(); }
  size_t threshold_row() const { return count() + varying_.size(); }
  // A path that ends a distance z inside a returning edge has touched it with probability exp(-decay * z).
  size_t decay_row(size_t edge) const { return threshold_row() + returning_ + edge; }
  size_t law_rows() const { return threshold_row() + edges_.size() + returning_; }
  size_t rows() const { return law_rows() + private_rows_; }
  size_t scratch_rows() const;

  void forecast(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, Rows out) const;
  // The inputs themselves, after the step that followed that forecast.
  void realise(ConstRows forecast, size_t n, const Workspace& work, Rows out) const;

 private:
  // A random input: a coordinate, the asset at some rank, or a weighted sum of the assets.
  struct View {
    enum Kind { coordinate, rank, sum } kind;
    size_t index;  // The coordinate, or the first private row: the rank's, or the weights'.
    bool logarithmic;
    std::vector<double> weights =
        {};  // A sum's weights on the prices, or if `geometric` on their logarithms.
    bool geometric = false;
  };
  // An input known today.
  struct Known {
    enum Kind { average, vol, drift, correlation, variance } kind;
    size_t view;
    size_t row = 0;  // Of the state, for an average.
    bool by_rank = false;
  };
  // The level of an underlying at which an edge lies.
  struct Level {
    const Underlying* underlying;
    double value;
    bool barrier;
  };

  // In gaussian_inputs_plan.cpp: the choice of inputs.
  void choose_views(size_t leaders);
  size_t add_sum(Reduction reduction, const std::vector<double>& weights);
  void choose_known();
  void choose_edges();
  void choose_varying();
  std::vector<size_t> views_of(const Underlying& underlying, size_t most) const;

  // In gaussian_inputs.cpp: their law.
  void rank_assets(size_t step, const PathBlock& paths, Workspace& work, ConstRows mean, Rows own) const;
  void weigh(const View& view, const StepLaw& law, ConstRows mean, size_t n, Rows own, double* out) const;
  void project(const View& view, ConstRows rows, ConstRows own, size_t n, double* out) const;
  void covary(const StepLaw& law, size_t n, Workspace& work, Rows scratch, Rows out) const;
  const double* varying_variance(size_t view, ConstRows forecast) const;
  void note(const Known& known, size_t step, const PathBlock& paths, Workspace& work, Rows scratch,
            ConstRows forecast, double* out) const;
  void fill_decay(size_t edge, size_t step, const PathBlock& paths, Workspace& work, Rows forecast) const;
  void threshold(size_t edge, size_t step, const PathBlock& paths, ConstRows own, double* out) const;

  const Problem* problem_;
  bool plain_;
  bool loadings_;  // Whether the model gives loadings rather than a law.
  size_t top_ = 0,
         bottom_ = 0;  // The ranks followed from each end. They are the first views and private rows.
  size_t private_rows_ = 0, loadings_row_ = 0, returning_ = 0;
  std::vector<View> views_;
  std::vector<size_t> sums_;  // The view of each underlying, if it is a sum.
  std::vector<Known> known_;
  std::vector<Edge> edges_;
  std::vector<Level> levels_;
  std::vector<std::pair<size_t, size_t>> varying_;
};

}  // namespace snell
