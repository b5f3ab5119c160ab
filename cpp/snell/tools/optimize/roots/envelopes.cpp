#include "snell/tools/optimize/roots/envelopes.hpp"

#include <algorithm>
#include <cmath>

namespace snell::optimize {
namespace {

// What the sums behind an envelope may have lost to rounding, as a share of their size.
constexpr double kEnvelopeRounding = 1e-11;

// From the left node, which has the smaller values near a root and so the smaller rounding error.
double chord(const Node& left, const Node& right, double x) {
  return left.upper + (right.upper - left.upper) * ((x - left.x) / (right.x - left.x));
}

bool exceeds(double value, double bound, double slack) {
  return value > bound + slack + kEnvelopeRounding * (std::abs(value) + std::abs(bound));
}

void intersect(std::vector<Node>& nodes, const Node& node) {
  const auto place = std::ranges::lower_bound(nodes, node.x, {}, &Node::x);
  if (place == nodes.end() || place->x != node.x) {
    nodes.insert(place, node);
  } else {
    place->lower = std::max(place->lower, node.lower);
    place->upper = std::min(place->upper, node.upper);
  }
}

}  // namespace

Envelopes::Envelopes(const Node& left, const Node& right, double max_slope)
    : nodes_{left, right}, given_(nodes_), max_slope_(max_slope) {
  tighten_upper();
  tighten_lower();
}

// The upper envelope is itself a candidate function, and the greatest. So some function fits all the
// intervals exactly if this one clears every lower bound.
Violation Envelopes::add(double x, double lower, double upper, double slack) {
  Envelopes next = *this;
  intersect(next.given_, {x, lower, upper});
  next.nodes_ = next.given_;
  next.tighten_upper();
  for (const Node& node : next.nodes_) {
    if (exceeds(node.lower, node.upper, slack)) return next.diagnose(slack);
  }
  next.tighten_lower();
  *this = std::move(next);
  return Violation::none;
}

Violation Envelopes::diagnose(double slack) const {
  Violation found = Violation::convexity;
  for (auto left = given_.begin(); left != given_.end(); ++left) {
    for (auto right = left; right != given_.end(); ++right) {
      if (exceeds(right->lower, left->upper + max_slope_ * (right->x - left->x), slack)) {
        found = Violation::slope;
      }
      if (right != left && exceeds(left->lower, right->upper, slack)) return Violation::monotonicity;
    }
  }
  return found;
}

void Envelopes::tighten_upper() {
  for (size_t j = 1; j < nodes_.size(); ++j) {
    const Node& left = nodes_[j - 1];
    nodes_[j].upper = std::min(nodes_[j].upper, left.upper + max_slope_ * (nodes_[j].x - left.x));
  }
  for (size_t j = nodes_.size() - 1; j-- > 0;)
    nodes_[j].upper = std::min(nodes_[j].upper, nodes_[j + 1].upper);
  std::vector<size_t> hull;
  for (size_t j = 0; j < nodes_.size(); ++j) {
    while (hull.size() > 1 && nodes_[hull.back()].upper >=
                                  chord(nodes_[hull[hull.size() - 2]], nodes_[j], nodes_[hull.back()].x)) {
      hull.pop_back();
    }
    hull.push_back(j);
  }
  for (size_t k = 1; k < hull.size(); ++k) {
    for (size_t j = hull[k - 1] + 1; j < hull[k]; ++j) {
      nodes_[j].upper = chord(nodes_[hull[k - 1]], nodes_[hull[k]], nodes_[j].x);
    }
  }
}

void Envelopes::tighten_lower() {
  const auto raise = [&](size_t j, double bound) {
    Node& node = nodes_[j];
    node.lower = std::min(std::max(node.lower, bound), node.upper);
    node.least_slope = 0;
    node.greatest_slope = max_slope_;
    for (const Node& other : nodes_) {
      if (other.x == node.x) continue;
      const double slope = (other.upper - node.lower) / (other.x - node.x);
      if (other.x < node.x) node.least_slope = std::max(node.least_slope, slope);
      if (other.x > node.x) node.greatest_slope = std::min(node.greatest_slope, slope);
    }
  };
  raise(0, nodes_[0].lower);
  for (size_t j = 1; j < nodes_.size(); ++j) {
    const Node& left = nodes_[j - 1];
    raise(j, left.lower + left.least_slope * (nodes_[j].x - left.x));
  }
  for (size_t j = nodes_.size() - 1; j-- > 0;) {
    const Node& right = nodes_[j + 1];
    raise(j, right.lower - right.greatest_slope * (right.x - nodes_[j].x));
  }
}

const Node& Envelopes::node_from(double x) const {
  return *std::lower_bound(nodes_.begin(), nodes_.end() - 1, x,
                           [](const Node& node, double at) { return node.x < at; });
}

const Node& Envelopes::last_negative() const {
  return *std::find_if(nodes_.rbegin(), nodes_.rend() - 1, [](const Node& node) { return node.upper <= 0; });
}

double Envelopes::upper(double x) const {
  const Node* right = &node_from(x);
  return right->x == x ? right->upper : chord(right[-1], *right, x);
}

double Envelopes::lower(double x) const {
  const Node* right = &node_from(x);
  if (right->x == x) return right->lower;
  const Node& left = right[-1];
  return std::max(left.lower + left.least_slope * (x - left.x),
                  right->lower - right->greatest_slope * (right->x - x));
}

double Envelopes::known_above_from(double y) const {
  const auto right = std::ranges::find_if(nodes_, [&](const Node& node) { return node.lower >= y; });
  if (right == nodes_.end()) return nodes_.back().x;
  if (right == nodes_.begin()) return right->x;
  const Node& left = right[-1];
  double x = right->x;
  if (right->greatest_slope > 0) x -= (right->lower - y) / right->greatest_slope;
  if (left.least_slope > 0) x = std::min(x, left.x + (y - left.lower) / left.least_slope);
  return std::max(x, left.x);
}

double Envelopes::known_below_until(double y) const {
  const auto right = std::ranges::find_if(nodes_, [&](const Node& node) { return node.upper > y; });
  if (right == nodes_.end()) return nodes_.back().x;
  if (right == nodes_.begin()) return right->x;
  const Node& left = right[-1];
  return left.x + (right->x - left.x) * ((y - left.upper) / (right->upper - left.upper));
}

std::vector<double> Envelopes::corners() const {
  std::vector<double> corners{nodes_[0].x};
  for (size_t j = 1; j < nodes_.size(); ++j) {
    const Node &left = nodes_[j - 1], &right = nodes_[j];
    const double excess = right.lower - left.lower - left.least_slope * (right.x - left.x);
    const double kink = right.x - excess / (right.greatest_slope - left.least_slope);
    if (kink > left.x && kink < right.x) corners.push_back(kink);
    corners.push_back(right.x);
  }
  return corners;
}

}  // namespace snell::optimize
