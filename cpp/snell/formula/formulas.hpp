// One date's formulas, as data: a list of nodes, each an operation on earlier ones.
// python/snell/contracts/_program.py writes them.
#pragma once

#include <vector>

#include "snell/models/market.hpp"
#include "snell/simd/formula.hpp"

namespace snell {

struct Node {
  enum class Kind {
    constant,        // `data` has an entry for each of its width.
    by_date,         // `data` has an entry for each date.
    prices,          // Of the assets from data[0] on.
    largest_price,   // Of the prices, each times its entry of `data`.
    smallest_price,  // The same.
    state,           // The contract's rows from data[0] on, before the date's events.
    mode,            // The value of mode state data[0].
    bond,            // That matures at data[0].
    elementwise,     // `operation`, with narrow operands repeated for each asset.
    member,          // Its operand where that is among the sorted `data`, and else NaN.
    fold,            // `operation` over the assets, each first times its weight in `data` if there are any.
    pick,            // Asset data[0].
  };

  Kind kind;
  simd::Operation operation;
  std::vector<size_t> operands;
  size_t width;  // 1, or the number of assets.
  std::vector<double> data;
};

// The place among these sorted values of the one that x stands for up to rounding, or their count if none.
size_t place_among(std::span<const double> values, double x);

// The nodes are worked out in three passes. The first has those that depend on the date alone. The second has
// those that depend on the path too, and leaves the *facts*: the few of them that the events read. The third
// has those that depend on the mode, and is run again for each mode.
class Formulas {
 public:
  struct Slot {
    bool by_path = false, by_mode = false;
    bool fact = false;
    bool never_negative = false;
    size_t first = 0;  // Its first row, among the facts, the other rows or the shared numbers.
  };

  // Events read the nodes `read`, and the contract's state takes those `kept`. Throws if the nodes make no
  // sense for the market, for that many rows of free state, or for mode states that have those least values.
  Formulas(std::vector<Node> nodes, std::span<const size_t> read, std::span<const size_t> kept,
           const Market& market, size_t free_rows, std::span<const double> least_modes);

  const Node& node(size_t k) const { return nodes_[k]; }
  const Slot& slot(size_t k) const { return slots_[k]; }
  size_t size() const { return nodes_.size(); }
  size_t fact_rows() const { return fact_rows_; }
  size_t work_rows() const { return work_rows_; }
  size_t shared_rows() const { return shared_rows_; }

  std::span<const size_t> date_pass() const { return date_pass_; }
  std::span<const size_t> path_pass() const { return path_pass_; }
  // What the third pass must work out for these nodes, in order.
  std::vector<size_t> mode_pass(std::span<const size_t> roots) const;

 private:
  void check(size_t k, const Market& market, size_t free_rows, size_t modes) const;
  bool never_negative(const Node& node, const Market& market, std::span<const double> least_modes) const;
  void assign_rows(std::span<const size_t> kept);

  std::vector<Node> nodes_;
  std::vector<Slot> slots_;
  std::vector<size_t> date_pass_, path_pass_;
  size_t fact_rows_ = 0, work_rows_ = 0, shared_rows_ = 0;
};

}  // namespace snell
