// A contract is a small state machine that runs beside the model. It keeps rows of its own in each path's
// state, updates them on each date, and describes itself to the methods that fit it. What it then pays and
// offers is read through one of two interfaces: `OneRight` (one_right.hpp) or `Agenda` (agenda/agenda.hpp).
#pragma once

#include <any>
#include <functional>
#include <optional>
#include <string_view>

#include "snell/models/market.hpp"

namespace snell {

// A function of a block: the user's payoff of the prices, or basis of the state.
using BlockFunction = std::function<void(double time, ConstRows x, size_t n, Rows out)>;

class Problem;

// One thread's working memory for a problem.
struct Workspace {
  explicit Workspace(const Problem& problem);

  Block draws;      // After a step, what the model left of it.
  Block scratch;    // Free between calls: enough rows for the model's surprise, and three more.
  std::any memory;  // The contract's own.
  // Unless this is set, a costly rule may skip the paths that have nothing to exercise.
  bool values_wanted = false;
};

// A number that the contract watches, such as its underlying.
using Quantity = std::function<void(size_t date, const PathBlock& paths, Workspace& work, double* out)>;

// Gives, of rows that go by asset, those of the asset that an input follows.
using AssetPicker = std::function<void(ConstRows rows, double* out)>;
// The price, in the model's unit, beyond which something changes at the end of a step. It is returned if all
// paths share it, and is NaN if nothing changes on that date. Otherwise it is written to `out`.
using Level = std::function<std::optional<double>(size_t step, const PathBlock& paths,
                                                  const AssetPicker& pick, double* out)>;

// The two sides of a band of prices, and the direction from each towards the inside.
enum Side : size_t { kLower, kUpper };
constexpr double inward(Side side) { return side == kLower ? 1 : -1; }

// By side, for a step that was watched throughout: 1 where the path touched the level and else 0; and the
// same less its probability, which has mean 0 given the path's two ends.
struct Crossings {
  ConstRows crossed, surprise;
};

class Contract {
 public:
  explicit Contract(std::shared_ptr<const Market> market) : market_(std::move(market)) {}
  Contract(const Contract&) = delete;
  Contract& operator=(const Contract&) = delete;
  virtual ~Contract() = default;

  const Market& market() const { return *market_; }

  // Its rows of the state, which follow the model's.
  virtual size_t rows() const = 0;
  // Whether it calls the user, which costs enough that blocks should be large.
  virtual bool calls_back() const { return false; }
  virtual std::any make_memory(size_t /*block_size*/) const { return {}; }

  // Sets its rows for date 0, and takes that date's update.
  virtual void open(PathBlock& paths, Workspace& work) const = 0;
  // Before the model's step, and after it with the update of the date that it reached.
  virtual void before_step(size_t /*step*/, const PathBlock& /*paths*/, Workspace& /*work*/) const {}
  virtual void after_step(size_t step, PathBlock& paths, const Stream& stream, Workspace& work) const = 0;

  // Nonzero where the contract has ended by itself, whatever anyone chose. Null if it never does.
  virtual const double* ended(const PathBlock& /*paths*/) const { return nullptr; }
  // Makes the paths stand for any that are in the same market: not ended, and with nothing triggered.
  virtual void renew(PathBlock& /*paths*/) const {}
  // The few rows that decide what a date pays and offers. A fit keeps these in place of the whole state.
  virtual size_t fact_rows() const = 0;
  virtual void record_facts(size_t date, const PathBlock& paths, Workspace& work, Rows out) const = 0;

  // What inputs and features may name. Both throw for a name that the contract does not have.
  virtual Quantity quantity(std::string_view name) const;
  virtual Level level(std::string_view name) const;
  // Writes what ranks the assets at the end of a step, given their forecasts. Throws if that is just their
  // prices.
  virtual void rank_keys(size_t step, const PathBlock& paths, ConstRows forecast, Rows out) const;
  // After a step, if it was watched throughout.
  virtual std::optional<Crossings> crossings(size_t /*step*/, const Workspace& /*work*/) const { return {}; }

  // Hints for a fit. They cost width if they are wrong, and never validity.
  // Whether the value grows without limit with the prices.
  virtual bool unbounded() const { return false; }
  // The logarithm of the move that would bring the first path from far out of the money to where it is
  // decided.
  virtual double distance_to_the_money(const PathBlock& /*paths*/, Workspace& /*work*/) const { return 0; }
  // Roughly how a step moves one of its rows: the weight of the row's old value, then that of each asset.
  virtual std::vector<double> update_weights(size_t row, size_t step) const;

 private:
  std::shared_ptr<const Market> market_;
};

}  // namespace snell
