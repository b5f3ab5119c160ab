// The assets behind the leaders, under a maximum or a minimum of many. Any of them may come to the front, and
// there are too many to follow, so one input stands for them all: a soft maximum of their keys k,
//   level + log(sum of exp(b (k - level))) / (the mean slope),
// linearised at the forecast. `level` is the best of those keys, and the slopes b are negative for a minimum.
//
// The controls catch what that linearisation misses. For a Gaussian move D with the covariance C, and any
// smooth vector field g, Stein's identity says that D.g(D) - trace(C g'(D)) has mean 0. Here g is the
// gradient that the value would have if it were a function of the soft maximum of all assets, at a share of
// the move. Each share gives two controls: one with every asset's own move, and one with the crowd moving as
// its input does. Their difference is close to what the input misses, and the fit chooses their coefficients.
#pragma once

#include "snell/inputs/input_plan.hpp"
#include "snell/models/market.hpp"

namespace snell {

class Crowd {
 public:
  // The plan's first inputs are its ranks, and `input` comes after them.
  Crowd(const Market& market, const InputPlan& plan, size_t input);

  size_t leaders() const { return leaders_; }
  // Its notes are the weights, by asset, and then their mean slope.
  static size_t note_rows(size_t assets) { return assets + 1; }
  // `keys` are the assets' forecasts plus any advantages. `scratch` has one row.
  void forecast(size_t step, ConstRows keys, ConstRows ranks, size_t n, Rows scratch, Rows notes,
                double* out) const;

  // What the controls read of a step that has been taken.
  struct Step {
    size_t index, paths;
    ConstRows ranks, notes;
    const double* forecast;  // Of the crowd's input.
    ConstRows moves;         // By asset,
    ConstRows input_moves;   // and for each leader and then the crowd's input.
    ConstRows covariances;   // Of those last, row after row of the lower triangle.
    const double* strike;    // Where the payoff starts, as a logarithm,
    double side;             // and on which side of that it lies.
  };
  size_t scratch_rows() const { return 2 * assets_ + 3 * (leaders_ + 1) + kSumRows + 3; }
  // Writes two rows for each share.
  void fill_controls(const Step& step, Rows scratch, Rows out) const;

 private:
  // With the unscaled weights w at a share of the move, and their slopes b: the sums of w, w D, w b C[a][a]
  // and w b (C w).
  enum Sum : size_t { kTotal, kMove, kOwnVariance, kSharedVariance, kSumRows };

  const double* slopes(size_t step) const { return &slopes_[step * assets_]; }
  double mean_slope(size_t step) const;
  void sum_assets(const Step& step, double share, const double* start, ConstRows leading, Rows scratch,
                  Rows sums) const;
  void sum_inputs(const Step& step, ConstRows slopes, ConstRows weights, double* scratch, Rows sums) const;
  void finish_control(const Step& step, double share, ConstRows sums, Rows scratch, double* out) const;

  const Market* market_;
  size_t assets_, leaders_;
  std::vector<double> slopes_, shares_;
};

}  // namespace snell
