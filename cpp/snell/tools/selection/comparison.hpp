// The difference in mean between two functions of standard normals, under a coupling fitted to steady it.
#pragma once

#include <functional>

#include "snell/core/block.hpp"
#include "snell/core/moments.hpp"
#include "snell/core/stream.hpp"
#include "snell/tools/selection/coupling.hpp"

namespace snell::selection {

// Writes the system's value for each of n points, given a row for each coordinate.
using System = std::function<void(ConstRows z, size_t n, double* out)>;

struct Systems {
  System f, g;
  size_t dimension;
};

// Batches of normals, and their images under a coupling.
class Draws {
 public:
  // The most points in a batch: enough to hide the cost of a call, and few enough to answer an interrupt.
  static size_t capacity(size_t dimension);

  // z has `width` rows.
  Draws(size_t dimension, size_t width);

  // Calls body(n) for the first `count` points of the stream, a batch at a time.
  void for_each(const Stream& stream, size_t count, Execution& execution,
                const std::function<void(size_t n)>& body);
  Block& z() { return z_; }
  Block& coupled(const Coupling& coupling, size_t n);

 private:
  size_t capacity_;
  Block z_, coupled_;
  std::vector<std::uint64_t> paths_;
};

// The coupling with the least variance of f - g that a search from several starts finds. Each descent draws
// `pilot` points. Unless `tall`, the second system's normals are a rotation or reflection of the first's.
Coupling fit_coupling(const Systems& systems, size_t pilot, bool tall, const Stream& stream,
                      Execution& execution);

struct Comparison {
  Moments f, g, difference;
  Moments common;  // The difference under common random numbers, on the leading points.
};

Comparison run_comparison(const Systems& systems, const Coupling& coupling, size_t samples,
                          const Stream& stream, Execution& execution);

}  // namespace snell::selection
