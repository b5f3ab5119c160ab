// What the bounds need of a method: a rule for choosing, a martingale, or both.
#pragma once

#include <functional>
#include <limits>
#include <memory>

#include "snell/engine/tilt.hpp"

namespace snell {

// Estimates the value of waiting, in the money of the date. Here and in a martingale, `out` has a row for
// each mode that is live after the date; a contract with one right has one. There a path stops where its
// payoff is positive and above that value.
using Continuation = std::function<void(size_t date, const PathBlock& paths, Workspace& work, Rows out)>;

// The value of waiting where a rule never stops.
inline constexpr double kNever = std::numeric_limits<double>::infinity();

class Rule {
 public:
  virtual ~Rule() = default;
  // For one thread. It is called on the dates before the last that have a choice.
  virtual Continuation evaluator(Execution& execution) const = 0;
};

// Each step adds the discounted difference between a function of the step and its exact conditional mean.
// Both are in the money of the step's end.
class Martingale {
 public:
  virtual ~Martingale() = default;

  // Notes go from `expect` to `realise`, and follow their paths through compaction.
  virtual size_t note_rows() const = 0;
  virtual size_t scratch_rows() const = 0;
  virtual void expect(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, Rows notes,
                      Rows out) const = 0;
  // `paths` and `work` are as the step left them.
  virtual void realise(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, ConstRows notes,
                       Rows out) const = 0;

  // For the Greeks: adds to `out` the derivatives of each path's mean in the means of the model's
  // coordinates.
  struct Paths {
    const double* factors;  // What each path's derivatives are multiplied by,
    const double* rows;     // and the row that `expect` gave for its mode.
    size_t size;
  };
  virtual size_t derivative_rows() const { return 0; }
  // Adds the part of a step's function that those derivatives leave out. `paths` and `work` are as for
  // `realise`.
  virtual void add_controls(size_t /*step*/, const PathBlock& /*paths*/, const Workspace& /*work*/,
                            Rows /*scratch*/, ConstRows /*notes*/, double* /*out*/) const {}
  virtual void differentiate(size_t /*step*/, ConstRows /*notes*/, const Paths& /*paths*/, Rows /*scratch*/,
                             const MeanDerivatives& /*out*/) const {
    throw std::invalid_argument("this martingale has no derivatives");
  }
};

// With no rule, the martingale's conditional mean is the value of waiting. The parts refer to the problem.
struct Strategy {
  std::shared_ptr<const Problem> problem;
  std::shared_ptr<const Rule> rule;
  std::shared_ptr<const Martingale> martingale;
  std::shared_ptr<const Tilt> tilt = nullptr;  // For the paths that the bounds start today.
};

}  // namespace snell
