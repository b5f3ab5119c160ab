#include "snell/formula/formulas.hpp"

#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "snell/core/require.hpp"

namespace snell {
namespace {

using Kind = Node::Kind;
using simd::Operation;

// As a share of the largest listed value. A level that has gained 0.1 three times must find 0.3.
constexpr double kListedSlack = 1e-9;

void require_formula(bool sound) { require(sound, "the contract's formulas do not match the model"); }

size_t arity(Operation operation) {
  return operation == Operation::where ? 3 : operation >= Operation::add ? 2 : 1;
}

bool reads_the_path(Kind kind) {
  return kind == Kind::prices || kind == Kind::largest_price || kind == Kind::smallest_price ||
         kind == Kind::state || kind == Kind::bond;
}

}  // namespace

size_t place_among(std::span<const double> values, double x) {
  const double slack = kListedSlack * std::max(std::abs(values.front()), std::abs(values.back()));
  auto found = std::ranges::lower_bound(values, x);
  if (found == values.end() || (found != values.begin() && x - found[-1] < *found - x)) --found;
  return std::abs(*found - x) <= slack ? found - values.begin() : values.size();
}

Formulas::Formulas(std::vector<Node> nodes, std::span<const size_t> read, std::span<const size_t> kept,
                   const Market& market, size_t free_rows, std::span<const double> least_modes)
    : nodes_(std::move(nodes)), slots_(nodes_.size()) {
  const auto mark_fact = [&](size_t k) { slots_[k].fact = slots_[k].by_path && !slots_[k].by_mode; };
  for (size_t k = 0; k < size(); ++k) {
    check(k, market, free_rows, least_modes.size());
    Slot& slot = slots_[k];
    slot.by_path = reads_the_path(nodes_[k].kind);
    slot.by_mode = nodes_[k].kind == Kind::mode;
    for (const size_t operand : nodes_[k].operands) {
      slot.by_path |= slots_[operand].by_path;
      slot.by_mode |= slots_[operand].by_mode;
    }
    slot.never_negative = never_negative(nodes_[k], market, least_modes);
    if (slot.by_mode) {
      std::ranges::for_each(nodes_[k].operands, mark_fact);
    } else {
      (slot.by_path ? path_pass_ : date_pass_).push_back(k);
    }
  }
  for (const size_t k : read) require_formula(k < size() && nodes_[k].width == 1);
  for (const size_t k : kept) require_formula(k < size() && !slots_[k].by_mode);
  std::ranges::for_each(read, mark_fact);
  assign_rows(kept);
}

void Formulas::check(size_t k, const Market& market, size_t free_rows, size_t modes) const {
  const Node& node = nodes_[k];
  const size_t assets = market.shape().assets, count = node.operands.size();
  require_formula(node.width == 1 || (node.width == assets && assets > 0));
  for (const size_t operand : node.operands) require_formula(operand < k);
  const size_t inner = count > 0 ? nodes_[node.operands[0]].width : 0;
  const auto within = [&](size_t limit) {
    return node.data.size() == 1 && node.data[0] >= 0 &&
           node.data[0] + static_cast<double>(node.width) <= static_cast<double>(limit);
  };
  const bool leaf = count == 0, narrow = node.width == 1;
  switch (node.kind) {
    case Kind::constant:
      return require_formula(leaf && node.data.size() == node.width);
    case Kind::by_date:
      return require_formula(leaf && narrow && node.data.size() == market.last() + 1);
    case Kind::prices:
      return require_formula(leaf && within(assets));
    case Kind::largest_price:
    case Kind::smallest_price:
      return require_formula(leaf && narrow && assets > 0 && node.data.size() == assets);
    case Kind::state:
      return require_formula(leaf && within(free_rows));
    case Kind::mode:
      return require_formula(leaf && narrow && within(modes));
    case Kind::bond:
      return require_formula(leaf && narrow && node.data.size() == 1);
    case Kind::elementwise:
      for (const size_t operand : node.operands) require_formula(nodes_[operand].width <= node.width);
      return require_formula(count == arity(node.operation));
    case Kind::member:
      return require_formula(count == 1 && inner == node.width && !node.data.empty());
    case Kind::fold:
      return require_formula(count == 1 && narrow && arity(node.operation) == 2 &&
                             (node.data.empty() || node.data.size() == inner));
    case Kind::pick:
      return require_formula(count == 1 && narrow && within(inner));
  }
}

// False wherever it is not plain to see.
bool Formulas::never_negative(const Node& node, const Market& market,
                              std::span<const double> least_modes) const {
  const auto sure = [&](size_t k) { return slots_[k].never_negative; };
  const auto listed = [&] { return std::ranges::all_of(node.data, [](double x) { return x >= 0; }); };
  switch (node.kind) {
    case Kind::constant:
    case Kind::by_date:
    case Kind::member:
      return listed();
    case Kind::prices:
    case Kind::largest_price:
    case Kind::smallest_price:
      return market.shape().logarithmic && listed();
    case Kind::state:
      return false;
    case Kind::mode:
      return least_modes[static_cast<size_t>(node.data[0])] >= 0;
    case Kind::bond:
      return true;
    case Kind::fold:
    case Kind::pick:
      return sure(node.operands[0]) && listed();
    case Kind::elementwise:
      break;
  }
  switch (node.operation) {
    case Operation::negative:
    case Operation::log:
    case Operation::subtract:
      return false;
    case Operation::copy:
    case Operation::power:
      return sure(node.operands[0]);
    case Operation::add:
    case Operation::multiply:
    case Operation::divide:
    case Operation::minimum:
      return std::ranges::all_of(node.operands, sure);
    case Operation::maximum:
      return std::ranges::any_of(node.operands, sure);
    case Operation::where:
      return sure(node.operands[1]) && sure(node.operands[2]);
    case Operation::abs:
    case Operation::exp:
    case Operation::sqrt:
    case Operation::logical_not:
    case Operation::less:
    case Operation::less_equal:
    case Operation::equal:
    case Operation::not_equal:
    case Operation::logical_and:
    case Operation::logical_or:
      break;
  }
  return true;
}

// In the second pass a node's rows are used again once its last reader has run, so a long sum stays in the
// cache.
void Formulas::assign_rows(std::span<const size_t> kept) {
  std::vector<size_t> last_reader(size());
  for (size_t k = 0; k < size(); ++k) {
    for (const size_t operand : nodes_[k].operands) last_reader[operand] = k;
  }
  for (const size_t k : kept) last_reader[k] = size();
  std::map<size_t, std::vector<size_t>> spare;  // By width.
  for (size_t k = 0; k < size(); ++k) {
    Slot& slot = slots_[k];
    std::vector<size_t>& free = spare[nodes_[k].width];
    size_t& used = !slot.by_path ? shared_rows_ : slot.fact ? fact_rows_ : work_rows_;
    if (slot.by_path && !slot.fact && !slot.by_mode && !free.empty()) {
      slot.first = free.back();
      free.pop_back();
    } else {
      slot.first = std::exchange(used, used + nodes_[k].width);
    }
    for (const size_t operand : nodes_[k].operands) {
      const Slot& own = slots_[operand];
      if (!own.by_path || own.fact || own.by_mode || last_reader[operand] != k) continue;
      spare[nodes_[operand].width].push_back(own.first);
      last_reader[operand] = size();
    }
  }
}

std::vector<size_t> Formulas::mode_pass(std::span<const size_t> roots) const {
  std::set<size_t, std::greater<>> wanted(roots.begin(), roots.end());
  std::vector<size_t> order;
  // Operands come before their nodes, so this meets each one that it adds.
  for (const size_t k : wanted) {
    if (!slots_[k].by_mode) continue;
    order.push_back(k);
    wanted.insert(nodes_[k].operands.begin(), nodes_[k].operands.end());
  }
  std::ranges::reverse(order);
  return order;
}

}  // namespace snell
