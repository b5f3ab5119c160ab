// The one number that a payoff or a barrier looks at, and the running averages it needs in the state.
#pragma once

#include <vector>

#include "snell/models/market.hpp"

namespace snell {

enum class Reduction { single, max, min, basket, geometric };
// Whether the average over time is taken of the reduction, or of each asset before it.
enum class Averaging { none, after, before };

struct UnderlyingTerms {
  Reduction reduction = Reduction::single;
  std::vector<double> weights;  // Of a basket.
  Averaging averaging = Averaging::none;
  std::vector<bool> fixings;         // By date.
  size_t past_count = 0;             // Fixings before the first date,
  std::vector<double> past_average;  // and their mean: one number, or one per asset.

  bool operator==(const UnderlyingTerms&) const = default;
};

class Underlying {
 public:
  // Its averages, in money, take the rows of the state from `first_row` on.
  Underlying(UnderlyingTerms terms, const ModelShape& shape, size_t first_row);

  const UnderlyingTerms& terms() const { return terms_; }
  bool ranked() const { return terms_.reduction == Reduction::max || terms_.reduction == Reduction::min; }
  size_t first_row() const { return first_row_; }
  size_t rows() const { return terms_.past_average.size(); }
  // The fixings in the average at this date, past ones included.
  double count(size_t date) const { return counts_[date]; }

  void start(PathBlock& paths) const;
  // Takes this date's fixing, if it has one. These three use two rows of `scratch`.
  void fix(size_t date, PathBlock& paths, Rows scratch) const;
  void value(const PathBlock& paths, Rows scratch, double* out) const;
  // The reduction of today's prices, with no average.
  void spot(const PathBlock& paths, Rows scratch, double* out) const;

 private:
  UnderlyingTerms terms_;
  ModelShape shape_;
  size_t first_row_;
  std::vector<double> counts_;
};

}  // namespace snell
