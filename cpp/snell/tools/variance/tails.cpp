#include "snell/tools/variance/tails.hpp"

#include <algorithm>
#include <functional>

namespace snell::variance {
namespace {

// The shape of a uniform law's tail, which stands for any that is bounded.
constexpr double kBoundedShape = -1;
// Fewer excesses than this are a rare outcome, and too few to have a shape.
constexpr size_t kFewestExcesses = 10;

void keep_if_large(Vector& heap, size_t kept, double value) {
  if (heap.size() == kept) {
    if (!(value > heap.front())) return;
    std::ranges::pop_heap(heap, std::greater());
    heap.pop_back();
  }
  heap.push_back(value);
  std::ranges::push_heap(heap, std::greater());
}

// By probability-weighted moments: an excess Y with distribution F has a0 = E[Y] = scale / (1 - k) and
// a1 = E[Y (1 - F(Y))] = scale / (2 (2 - k)), so k = 2 - a0 / (a0 - 2 a1).
double pareto_shape(Vector values) {
  std::ranges::sort(values);
  // Values that tie with the threshold, such as an option's zeros, are no part of the tail.
  values.erase(values.begin(), std::ranges::upper_bound(values, values[0]) - 1);
  const size_t count = values.size() - 1;
  if (count < kFewestExcesses) return kBoundedShape;
  double a0 = 0, a1 = 0;
  for (size_t rank = 1; rank <= count; ++rank) {
    const double excess = values[rank] - values[0];
    a0 += excess;
    a1 += excess * static_cast<double>(count - rank) / static_cast<double>(count - 1);
  }
  return a0 > 2 * a1 ? std::max(2 - a0 / (a0 - 2 * a1), kBoundedShape) : kBoundedShape;
}

}  // namespace

void Tails::add(Column values) {
  for (const double value : values) {
    keep_if_large(upper_, kept_, value);
    keep_if_large(lower_, kept_, -value);
  }
}

double Tails::shape() const {
  return upper_.empty() ? kBoundedShape : std::max(pareto_shape(upper_), pareto_shape(lower_));
}

}  // namespace snell::variance
