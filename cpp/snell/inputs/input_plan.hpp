// Which inputs a spline gets. Python chooses them and a policy file keeps them: python/snell/_inputs/plan.py
// explains each field.
#pragma once

#include <string>
#include <vector>

namespace snell {

// An input that is Gaussian, given the start of the step.
struct RandomInput {
  enum class Kind { coordinate, rank, basket, combination, crowd };

  Kind kind;
  std::size_t first;  // A coordinate; or the first of those among which a rank picks.
  std::size_t rank;
  bool logarithmic;
  std::size_t terms;
  std::vector<double> weights;  // One set of `terms`, or one for each step.
};

// An input that is known at the start of the step.
struct KnownInput {
  enum class Kind { state, ranked_state, vol, drift, correlation, variance, advantage };

  Kind kind;
  std::size_t input, row;
  double scale;
  bool logarithmic;
};

struct EdgeChoice {
  std::size_t input;
  double side;
  std::string level;           // The contract's name for where it lies. If that is empty, it lies at
  std::vector<double> values;  // these values of the input, one for each step,
  int moves_with;              // plus this input, unless that is negative.
  bool returning;
  std::string spot;  // For a returning edge on a sum: the contract's name for today's value of that.
  bool diffusive;
};

struct InputPlan {
  std::size_t top = 0, bottom = 0;  // The ranks followed from each end.
  std::vector<double> handicaps;    // Added to the assets' rows before they are ranked, if there are any.
  bool contract_ranks = false;
  std::vector<RandomInput> random;
  std::vector<KnownInput> known;
  std::vector<EdgeChoice> edges;
  std::vector<double> advantages;  // By step and asset, if there are any. They count for the ranks alone.
  std::vector<double> shares;      // Of the step, at which the crowd has controls.
  double pivot = 0;                // If above 0, the second input is the root of this plus the model's pivot.

  std::size_t controls() const { return 2 * shares.size(); }
};

}  // namespace snell
