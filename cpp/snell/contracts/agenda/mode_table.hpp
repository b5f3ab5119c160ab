// The modes that a contract has been found to reach, numbered in that order.
#pragma once

#include "snell/contracts/agenda/program.hpp"

namespace snell {

// A mode's *code* is the same for every timeline: the sum over the mode states of the place of its value,
// times the product of the earlier states' numbers of values.
class ModeTable {
 public:
  static constexpr int kUnknown = -1;

  explicit ModeTable(std::vector<ModeState> states);

  std::span<const ModeState> states() const { return states_; }
  size_t codes() const { return numbers_.size(); }
  size_t initial_code() const;
  // The code with one state at this place among its values.
  size_t with(size_t code, size_t state, size_t place) const {
    return code + (place - place_of(code, state)) * strides_[state];
  }

  size_t size() const { return codes_.size(); }
  size_t add(size_t code);
  int number(size_t code) const { return numbers_[code]; }
  size_t code(size_t mode) const { return codes_[mode]; }
  // Of each mode state.
  const double* values(size_t mode) const { return values_.data() + mode * states_.size(); }

 private:
  size_t place_of(size_t code, size_t state) const {
    return code / strides_[state] % states_[state].values.size();
  }

  std::vector<ModeState> states_;
  std::vector<size_t> strides_, codes_;
  std::vector<int> numbers_;
  std::vector<double> values_;
};

}  // namespace snell
