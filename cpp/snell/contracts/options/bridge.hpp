// Whether a path touched a barrier between two dates, drawn from its law given the path's two ends.
//
// A Brownian motion that starts a distance a from a level and ends a distance b from it, on the same side,
// has touched it with probability exp(-2 a b / variance), whatever its drift. That is exact for the logarithm
// of one lognormal asset or of a geometric mean. Any other underlying is taken to keep the variance that it
// has at the start of the step, which leaves an error in proportion to the step (Gobet 2000).
#pragma once

#include <array>

#include "snell/contracts/contract.hpp"
#include "snell/contracts/options/underlying.hpp"

namespace snell {

inline constexpr std::array<Side, 2> kSides{kLower, kUpper};

struct Touch {
  unsigned place;
  Side side;
  size_t line;
  double share;  // Of the step that had passed.
  bool jumped;   // The path passed the level without visiting it.
};

// One thread's bridge. Each asset is a line that may touch a level; a basket or a geometric mean is one line.
class Bridge {
 public:
  // Unless `timed`, nothing depends on when in the step a touch came.
  Bridge(const Model& model, const Underlying& underlying, std::array<double, 2> levels, bool timed,
         size_t block_size);

  // Before the model's step, and after it with the rows that the model left.
  void prepare(size_t step, const PathBlock& paths, Rows model_work);
  std::span<const Touch> cross(size_t step, const PathBlock& paths, const Stream& stream,
                               ConstRows model_work);

  // After `cross`, for the line that was likeliest to decide.
  Crossings crossings() const { return {rows_.from(kCrossed), rows_.from(kSurprise)}; }

  // Writes the assets as they stood just before a touch into path `to` of `out`.
  void state_at(size_t step, const Touch& touch, const PathBlock& paths, PathBlock& out, size_t to) const;

 private:
  // The first four are a row for each side.
  static constexpr size_t kCrossed = 0, kSurprise = 2, kDeciding = 4, kHit = 6;
  static constexpr size_t kChance = 8, kBest = 9, kSpare = 10, kRows = 11;
  class Draws;

  void read_lines(const PathBlock& paths, Rows out);
  void fill_gradient(const PathBlock& paths);
  void fill_variances(size_t step, size_t n);
  void draw_uniforms(size_t step, const PathBlock& paths, const Stream& stream);
  void cross_side(Side side, size_t n);
  void cross_with_jump(unsigned place, double jump, Draws& draws);

  const Model* model_;
  const Underlying* underlying_;
  bool timed_, by_asset_, logarithmic_;
  size_t lines_;
  std::array<double, 2> levels_;  // In the lines' units, and infinite where there is none.
  Block rows_, origin_, starts_, ends_, variances_, uniforms_, gradient_, scratch_, spread_;
  std::vector<Touch> touches_;
};

}  // namespace snell
