// Takes one position through a block of scenarios that someone else moves.
#pragma once

#include "snell/engine/risk/position.hpp"
#include "snell/engine/stepper.hpp"

namespace snell::risk {

// A block of scenarios at one of their dates. None is ever dropped, so a path's slot is its place here.
struct Scene {
  size_t date;
  const PathBlock& paths;
  const Block& draws;  // What the model left of the step to this date.
};

class Follower {
 public:
  // For either form of contract.
  static std::unique_ptr<Follower> make(const Position& position, Execution& execution);
  virtual ~Follower() = default;

  // Call `start` at date 0, and then `leave` and `arrive` on each side of every step of the scenarios.
  void start(const Scene& scene);
  void leave(size_t date);
  void arrive(const Scene& scene, const Stream& stream);

  // The rest is by scenario, and in the money of the scene's date. `add_values` adds the position's value of
  // going on once that date's events are past. `add_cash` adds what those events paid: all of it, and the
  // part that came with the trade's end.
  void add_values(const Scene& scene, const Mark& mark, double* out);
  void add_cash(const Scene& scene, double* all, double* at_the_end) const;
  // Adds all that has been paid so far, in valuation-date money.
  void add_paid(size_t n, double* out) const;
  // Where the trade lives on, writes its own rows of the state and then a row of 1.
  void write_state(Rows out);

 protected:
  Follower(const Position& position, size_t block_size) : position_(position), cash_(kCashRows, block_size) {}

  virtual Stepper& walker() = 0;
  // The events of one of the trade's own dates. It calls `pay` and drops the paths that end.
  virtual void play(size_t date) = 0;
  // Pays and drops the paths that the watcher has just ended.
  virtual void settle() {}
  // By place, from states that are up to date.
  virtual const double* waiting(const Mark& mark) = 0;
  // Writes into the paths whatever the walker keeps of their state elsewhere.
  virtual void store_state() {}

  // An amount on the date that is being played, in its money; and one that was paid before, in today's.
  void pay(size_t date, size_t place, double amount, bool ends);
  void pay_earlier(size_t place, double amount);
  void copy_paths_to(Stepper& other);
  size_t last_played() const { return next_ - 1; }

  const Position& position_;

 private:
  enum Cash { kOnTheDate, kAtTheEnd, kSoFar, kCashRows };

  void gather(ConstRows from, size_t rows, size_t n, Rows to);
  void read_market(const Scene& scene);
  void play_next(size_t n);

  Block cash_;  // By slot.
  std::unique_ptr<Workspace> watching_;
  size_t next_ = 0;  // Of the trade's own dates.
};

}  // namespace snell::risk
