// A few numbers that sum up the state for a regression. Python chooses them and a policy file keeps them:
// python/snell/_inputs/plan.py explains each kind.
#pragma once

#include <string>

#include "snell/contracts/problem.hpp"

namespace snell {

struct Feature {
  enum class Kind { quantity, price, state, combination, largest, smallest, basket_moments };

  Kind kind;
  std::string name;
  size_t index, count, vols, drifts;
  std::vector<double> weights;
};

class Features {
 public:
  // Throws if the features do not fit the problem.
  Features(const Problem& problem, const std::vector<Feature>& features);
  // The user's function of the whole state.
  Features(const Problem& problem, size_t count, BlockFunction function);

  size_t count() const { return count_; }
  void compute(size_t date, const PathBlock& paths, Workspace& work, Rows out) const;

 private:
  using Filler = std::function<void(size_t date, const PathBlock& paths, Workspace& work, Rows out)>;

  void add(size_t rows, Filler filler);
  void add(const Feature& feature);
  void add_order_statistics(const Feature& feature);
  void add_basket_moments(const Feature& feature);

  const Problem* problem_;
  size_t count_ = 0;
  std::vector<std::pair<size_t, Filler>> fillers_;  // Each with its first row.
};

}  // namespace snell
