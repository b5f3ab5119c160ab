// A contract of formulas. On each date it updates its free state, and then goes through that date's events,
// each of which may pay, change the mode or end the contract. `Menu` reads the events.
#pragma once

#include "snell/contracts/agenda/mode_table.hpp"
#include "snell/contracts/problem.hpp"
#include "snell/formula/evaluator.hpp"

namespace snell {

// Modes by their numbers, in the order of their codes.
using ModeList = std::vector<unsigned>;

// Its rows of the state are the free states, and then the mode's code.
class Agenda : public Contract {
 public:
  // What the dates with the same events share.
  struct Sheet {
    Formulas formulas;
    std::vector<Event> events;
    std::vector<std::pair<size_t, size_t>> updates;
    std::vector<std::vector<size_t>> mode_passes;  // By event.
  };
  // A path on which a free state would have become NaN. It keeps its old value.
  struct Fault {
    size_t place, row;
  };

  Agenda(std::shared_ptr<const Market> market, Program program);
  // Null if the problem's contract is of another form; and the same for those who can serve no other.
  static const Agenda* find(const Problem& problem) {
    return dynamic_cast<const Agenda*>(&problem.contract());
  }
  static const Agenda& of(const Problem& problem);

  const Sheet& sheet(size_t date) const { return sheets_[sheet_of_date_[date]]; }
  bool has_choice(size_t date, Party party) const;
  bool has_choice(size_t date) const {
    return has_choice(date, Party::holder) || has_choice(date, Party::issuer);
  }
  size_t endings() const { return endings_; }
  size_t most_actions() const { return most_actions_; }
  Evaluator make_evaluator(size_t block_size) const { return {work_rows_, shared_rows_, block_size}; }

  const ModeTable& modes() const { return modes_; }
  size_t mode_row() const { return market().shape().state + initial_.size(); }
  // The modes that a path may be in before an event, and after all of a date's. Whatever a path decides is
  // taken to be possible.
  const ModeList& live(size_t date, size_t event) const {
    return lists_[list_of_[first_event_[date] + event]];
  }
  const ModeList& live_after(size_t date) const { return live(date, sheet(date).events.size()); }
  // Whether, by taking no further action, the holder is sure to be paid nothing negative after this event.
  bool waiting_never_loses(size_t date, size_t event) const {
    return first_event_[date] + event >= first_safe_;
  }

  // Updates the free state for a date. `open` and `after_step` do this.
  void update(size_t date, PathBlock& paths, Workspace& work) const;
  // What the last update left.
  static ConstRows facts(const Workspace& work);
  static std::span<const Fault> faults(const Workspace& work);
  const std::string& name(size_t row) const { return names_[row]; }
  // Throws an error that names the date.
  [[noreturn]] void refuse(size_t date, const std::string& what, const std::string& rule) const;

  size_t rows() const override { return initial_.size() + 1; }
  std::any make_memory(size_t block_size) const override;
  void open(PathBlock& paths, Workspace& work) const override;
  void after_step(size_t step, PathBlock& paths, const Stream& stream, Workspace& work) const override;
  size_t fact_rows() const override { return fact_rows_; }
  void record_facts(size_t date, const PathBlock& paths, Workspace& work, Rows out) const override;
  // The one quantity is "offer": the sum of what the date's choices would pay, as far as paths alone decide
  // that.
  Quantity quantity(std::string_view name) const override;
  bool unbounded() const override { return unbounded_; }

 private:
  struct Memory;

  void add_sheet(Script script);
  // In reach.cpp.
  void find_live_modes(const std::vector<size_t>& first_codes);
  void find_first_safe_event();

  std::vector<double> initial_;
  std::vector<std::string> names_;
  ModeTable modes_;
  std::vector<Sheet> sheets_;  // The last is that of the dates with no event.
  std::vector<size_t> sheet_of_date_;
  size_t endings_;
  bool unbounded_;
  size_t fact_rows_ = 0, work_rows_ = 0, shared_rows_ = 0, most_actions_ = 0;
  // Events are also numbered through the whole timeline.
  std::vector<size_t> first_event_, list_of_;
  std::vector<ModeList> lists_;
  size_t first_safe_ = 0;
};

}  // namespace snell
