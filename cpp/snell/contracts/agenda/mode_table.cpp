#include "snell/contracts/agenda/mode_table.hpp"

#include "snell/core/require.hpp"

namespace snell {

ModeTable::ModeTable(std::vector<ModeState> states) : states_(std::move(states)) {
  // Python's own limit is lower. This one keeps the table's size within reason whatever it is given.
  constexpr size_t most_codes = 1 << 20;
  size_t codes = 1;
  for (const ModeState& state : states_) {
    require(!state.values.empty() && state.values.size() <= most_codes / codes,
            "the contract has too many modes");
    strides_.push_back(codes);
    codes *= state.values.size();
  }
  numbers_.assign(codes, kUnknown);
}

size_t ModeTable::initial_code() const {
  size_t code = 0;
  for (size_t s = 0; s < states_.size(); ++s) {
    const size_t place = place_among(states_[s].values, states_[s].initial);
    require(place < states_[s].values.size(), "a state must start at one of its values");
    code = with(code, s, place);
  }
  return code;
}

size_t ModeTable::add(size_t code) {
  require(code < codes(), "the mode does not match the contract");
  if (numbers_[code] == kUnknown) {
    numbers_[code] = static_cast<int>(size());
    codes_.push_back(code);
    for (size_t s = 0; s < states_.size(); ++s) values_.push_back(states_[s].values[place_of(code, s)]);
  }
  return numbers_[code];
}

}  // namespace snell
