#include "snell/tools/mars/mars_knots.hpp"

#include <cmath>

namespace snell::mars {
namespace {

// The chance, in Friedman's span rules, that a run of errors of one sign draws a knot.
constexpr double kRunChance = 0.05;
// How many times more rows a knot needs beyond it in a product than in a term of one factor.
constexpr double kProductSpan = 3;
// Knots within this part of a column's bins of a withdrawn one give nearly the same term, and go with it.
constexpr size_t kWithdrawnParts = 32;

// Friedman's equation (43).
double rows_between_knots(double columns, double observations) {
  return std::max(std::floor(-std::log2(-std::log1p(-kRunChance) / (columns * observations)) / 2.5), 1.0);
}

// Friedman's equation (45). It is cut so that a small sample may still bend in the middle. A product needs
// more rows: most of them lie near one of its knots, where it is almost 0, and a few in its corner set its
// slope.
double rows_beyond_knots(double columns, double observations, bool product) {
  const double span = std::floor(3 - std::log2(kRunChance / columns)) * (product ? kProductSpan : 1);
  return std::max(std::min(span, std::floor((observations - 1) / 2)), 1.0);
}

}  // namespace

double KnotSearch::end_span() const {
  if (settings_.end_span) return static_cast<double>(settings_.end_span);
  return rows_beyond_knots(static_cast<double>(data_.columns.size()), data_.observations,
                           !parent_.factors.empty());
}

double KnotSearch::support() const {
  double rows = 0;
  for (const std::uint32_t row : parent_.rows) rows += data_.counts[row];
  return rows;
}

std::vector<size_t> KnotSearch::allowed_edges() const {
  const Column& x = column();
  std::vector<double> inside(x.edges.size()), on_edge(x.edges.size());
  for (const std::uint32_t row : parent_.rows)
    (x.offsets[row] == 0 ? on_edge : inside)[x.bins[row]] += data_.counts[row];
  const double support = this->support();
  const auto columns = static_cast<double>(data_.columns.size());
  const double min_span =
      settings_.min_span ? static_cast<double>(settings_.min_span) : rows_between_knots(columns, support);
  const double end_span = this->end_span();
  std::vector<size_t> allowed;
  double below = 0, last_knot = -min_span;
  for (size_t edge = 0; edge < x.edges.size(); ++edge) {
    const double through = below + on_edge[edge];
    if (below >= end_span && support - through >= end_span && through - last_knot >= min_span) {
      allowed.push_back(edge);
      last_knot = through;
    }
    below = through + inside[edge];
  }
  return allowed;
}

KnotSearch::Products KnotSearch::products(const std::vector<BinSums>& sums) const {
  const std::vector<double>& edges = column().edges;
  Products result{{}, std::vector<Two>(edges.size())};
  for (size_t b = 0; b < edges.size(); ++b) {
    for (const int v : {0, 1})
      result.line[v] += sums[b].by_offset[v] + (edges[b] - centre_) * sums[b].plain[v];
  }
  Two passed{};
  for (size_t b = 0; b + 1 < edges.size() && sign(b + 1) < 0; ++b) {
    for (const int v : {0, 1}) {
      passed[v] += sums[b].plain[v];
      result.hinges[b + 1][v] =
          result.hinges[b][v] + ((edges[b + 1] - edges[b]) * passed[v] - sums[b].by_offset[v]);
    }
  }
  passed = {};
  Two hinge{};
  for (size_t b = edges.size(); b-- > 0;) {
    if (sign(b) <= 0) break;
    const double width = b + 1 < edges.size() ? edges[b + 1] - edges[b] : 0;
    for (const int v : {0, 1}) {
      hinge[v] += width * passed[v] + sums[b].by_offset[v];
      passed[v] += sums[b].plain[v];
    }
    result.hinges[b] = hinge;
  }
  return result;
}

void KnotSearch::start() {
  const Column& x = column();
  const std::vector<double>& edges = x.edges;
  // The two vectors are the parent itself and the target.
  std::vector<BinSums> sums(edges.size());
  std::vector<double> by_offset_squared(edges.size());
  for (size_t k = 0; k < parent_.rows.size(); ++k) {
    const std::uint32_t row = parent_.rows[k], bin = x.bins[row];
    const double value = parent_.values[k], offset = x.offsets[row];
    const Two weighted{value * value, value * data_.target[row]};
    for (const int v : {0, 1}) {
      sums[bin].plain[v] += weighted[v];
      sums[bin].by_offset[v] += weighted[v] * offset;
    }
    by_offset_squared[bin] += weighted[0] * offset * offset;
  }
  double mass = 0, moment = 0;
  for (size_t b = 0; b < edges.size(); ++b) {
    mass += sums[b].plain[0];
    moment += sums[b].by_offset[0] + edges[b] * sums[b].plain[0];
  }
  centre_ = mass > 0 ? moment / mass : 0;
  const Products with = products(sums);

  const auto squares_about = [&](size_t b, double point) {
    const double shift = edges[b] - point;
    return by_offset_squared[b] + shift * (2 * sums[b].by_offset[0] + shift * sums[b].plain[0]);
  };
  std::vector<double> squares(edges.size());
  double passed = 0;
  const auto move_knot = [&](size_t from, size_t to) {
    const double step = std::abs(edges[to] - edges[from]);
    squares[to] = squares[from] + step * (2 * with.hinges[from][0] + step * passed);
  };
  for (size_t b = 0; b + 1 < edges.size() && sign(b + 1) < 0; ++b) {
    move_knot(b, b + 1);
    squares[b + 1] += squares_about(b, edges[b + 1]);
    passed += sums[b].plain[0];
  }
  passed = 0;
  for (size_t b = edges.size(); b-- > 0;) {
    if (sign(b) <= 0) break;
    if (b + 1 < edges.size()) move_knot(b + 1, b);
    squares[b] += by_offset_squared[b];
    passed += sums[b].plain[0];
  }

  double line_squares = 0;
  for (size_t b = 0; b < edges.size(); ++b) line_squares += squares_about(b, centre_);
  line_ = {line_squares, kCollinear * std::abs(line_squares), with.line[1]};
  // A straight factor has no knot, but its product needs as many rows as any other.
  line_allowed_ = parent_.factors.empty() || support() >= end_span();
  const std::vector<size_t> allowed = allowed_edges();
  hinges_.reserve(allowed.size());
  for (const size_t b : allowed) {
    const double line = sign(b) * squares[b] + (edges[b] - centre_) * with.hinges[b][0];
    hinges_.push_back({{squares[b], kCollinear * std::abs(squares[b]), with.hinges[b][1]}, line, b});
  }
}

void KnotSearch::update(const Basis& basis, Execution& execution) {
  if (directions_seen_ == 0) start();
  withdrew_ = false;
  const std::uint32_t* bins = column().bins.data();
  const double* offsets = column().offsets.data();
  while (directions_seen_ < basis.size()) {
    execution.check();
    const size_t count = std::min<size_t>(2, basis.size() - directions_seen_);
    const double* first = basis.direction(directions_seen_);
    const double* second = basis.direction(directions_seen_ + count - 1);
    std::vector<BinSums> sums(column().edges.size());
    for (size_t k = 0; k < parent_.rows.size(); ++k) {
      const std::uint32_t row = parent_.rows[k];
      const double value = parent_.values[k], offset = offsets[row];
      const Two weighted{value * first[row], value * second[row]};
      BinSums& bin = sums[bins[row]];
      for (const int v : {0, 1}) bin.plain[v] += weighted[v];
      for (const int v : {0, 1}) bin.by_offset[v] += weighted[v] * offset;
    }
    const Products with = products(sums);
    for (size_t v = 0; v < count; ++v) {
      const double target = basis.projections()[directions_seen_++], line = with.line[v];
      line_.squares -= line * line;
      line_.target -= line * target;
      for (Hinge& hinge : hinges_) {
        const double along = with.hinges[hinge.edge][v];
        hinge.squares -= along * along;
        hinge.target -= along * target;
        hinge.line -= along * line;
      }
    }
  }
}

void KnotSearch::withdraw(const MarsFactor& factor) {
  withdrew_ = true;
  if (factor.sign == 0) {
    line_allowed_ = false;
    return;
  }
  const std::vector<double>& edges = column().edges;
  const auto edge = static_cast<size_t>(std::ranges::lower_bound(edges, factor.knot) - edges.begin());
  const size_t reach = edges.size() / kWithdrawnParts;
  std::erase_if(hinges_,
                [&](const Hinge& hinge) { return hinge.edge + reach >= edge && hinge.edge <= edge + reach; });
}

Candidate KnotSearch::best(bool room_for_pair) const {
  const Candidate straight{line_.gain(), {column_, centre_, 0}};
  const bool pair = line_.is_new() && room_for_pair;
  Candidate bent;
  for (const Hinge& hinge : hinges_) {
    const int side = sign(hinge.edge);
    const auto consider = [&](double gain, int direction) {
      if (clearly_above(gain, bent.gain))
        bent = {gain, {column_, column().edges[hinge.edge], direction}, pair};
    };
    if (pair) {
      const double slope = hinge.line / line_.squares;
      const Remainder beyond_line{hinge.squares - slope * hinge.line,
                                  hinge.negligible + slope * slope * line_.negligible,
                                  hinge.target - slope * line_.target};
      consider(straight.gain + beyond_line.gain(), side);
      continue;
    }
    consider(hinge.gain(), side);
    if (line_.is_new()) {
      const Remainder mirror{hinge.squares - 2 * side * hinge.line + line_.squares,
                             hinge.negligible + line_.negligible, hinge.target - side * line_.target};
      consider(mirror.gain(), -side);
    }
  }
  if (!line_allowed_) return bent;
  const double worthwhile = std::max(settings_.threshold, kRounding) * data_.total_squares;
  return bent.gain - straight.gain > std::min(worthwhile, straight.gain) ? bent : straight;
}

}  // namespace snell::mars
