// A few numbers that sum up the state for a regression, chosen to suit the payoff.
#pragma once

#include "snell/contracts/problem.hpp"

namespace snell {

class Features {
 public:
  // The default features: at most a dozen, however many assets there are.
  explicit Features(const Problem& problem);
  // The user's function of the whole state.
  Features(const Problem& problem, size_t count, BlockFunction function);

  size_t count() const { return count_; }
  void compute(size_t date, const PathBlock& paths, Workspace& work, Rows out) const;

 private:
  using Part = std::function<void(size_t date, const PathBlock& paths, Workspace& work, Rows out)>;

  void add(size_t rows, Part part);
  void add_value(const Underlying& underlying, bool averaged);
  void add_price(size_t asset);
  void add_order_statistics(size_t keep, bool largest, const Underlying* averages);
  void add_basket_moments(const Underlying& basket);
  void add_assets(const Underlying& on);

  const Problem* problem_;
  size_t count_ = 0;
  std::vector<std::pair<size_t, Part>> parts_;
};

}  // namespace snell
