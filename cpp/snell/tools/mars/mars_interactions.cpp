#include "snell/tools/mars/mars_interactions.hpp"

#include <cmath>
#include <numeric>

#include "snell/tools/mars/mars_basis.hpp"

namespace snell::mars {
namespace {

// Five groups show any coarse shape, and do not line up with patterns that repeat in halves or thirds.
constexpr double kMostGroups = 5;
// The observations that a cell should hold on average, so that its sum is nearly normal.
constexpr double kRowsPerCell = 10;
// The chance that noise alone passes the screen at one size of set.
constexpr double kFalseAlarm = 1e-3;
// Each set costs a pass over the rows. All pairs cost less than a fit; larger sets must be this few.
constexpr double kMostLargerSets = 20'000;
// Beyond four columns, the cells and the candidates for a first factor grow too many.
constexpr size_t kLargestSet = 4;

struct Grouping {
  std::vector<double> cuts;
  std::vector<std::uint8_t> of_row;
};

// Whole bins go to a group, so ties stay together and the order of the rows does not matter.
Grouping grouped(const Data& data, const Column& column, double groups) {
  std::vector<double> held(column.edges.size());
  for (size_t row = 0; row < data.rows(); ++row) held[column.bins[row]] += data.counts[row];
  Grouping grouping{{}, std::vector<std::uint8_t>(data.rows())};
  std::vector<std::uint8_t> of_bin(held.size());
  double below = 0, current = 0;
  for (size_t bin = 0; bin < held.size(); ++bin) {
    const double group = std::floor(groups * (below + held[bin] / 2) / data.observations);
    if (bin > 0 && group > current) grouping.cuts.push_back(column.edges[bin]);
    of_bin[bin] = static_cast<std::uint8_t>(grouping.cuts.size());
    current = group;
    below += held[bin];
  }
  for (size_t row = 0; row < data.rows(); ++row) grouping.of_row[row] = of_bin[column.bins[row]];
  return grouping;
}

double mean_of(const Data& data, size_t column) {
  double sum = 0;
  for (size_t row = 0; row < data.rows(); ++row)
    sum += data.root_weights[row] * data.root_weights[row] * data.scaled(column, row);
  return sum / data.total_weight;
}

// Moves to the next increasing list of numbers below `end`. False after the last.
bool next_set(std::span<size_t> set, size_t end) {
  for (size_t k = set.size(); k-- > 0;) {
    if (set[k] + set.size() - k < end) {
      std::iota(set.begin() + static_cast<std::ptrdiff_t>(k), set.end(), set[k] + 1);
      return true;
    }
  }
  return false;
}

double count_sets(size_t columns, size_t size) {
  double count = 1;
  for (size_t k = 0; k < size; ++k) count *= static_cast<double>(columns - k) / static_cast<double>(k + 1);
  return count;
}

class Screen {
 public:
  Screen(const Data& data, std::span<const double> residuals) : data_(data), rows_(data.rows()) {
    for (size_t row = 0; row < rows_.size(); ++row) {
      const double weighted = residuals[row] * data.root_weights[row];
      rows_[row] = {weighted, weighted * weighted / data.counts[row]};
    }
  }

  Interaction best_of_size(size_t size, Execution& execution) {
    const size_t columns = data_.columns.size();
    const double groups =
        std::clamp(std::floor(std::pow(data_.observations / kRowsPerCell, 1 / static_cast<double>(size))),
                   2.0, kMostGroups);
    groupings_.resize(columns);
    execution.for_each(columns,
                       [&](size_t c, size_t) { groupings_[c] = grouped(data_, data_.columns[c], groups); });

    // One task takes the sets that begin with one column.
    std::vector<Finding> findings(columns - size + 1);
    execution.for_each(findings.size(), [&](size_t first, size_t) {
      std::vector<size_t> set(size);
      std::iota(set.begin(), set.end(), first);
      do {
        execution.check();
        if (std::ranges::none_of(set, [&](size_t c) { return groupings_[c].cuts.empty(); }))
          findings[first].consider(surprise(set), set);
      } while (next_set(std::span(set).subspan(1), columns));
    });
    Finding best;
    for (const Finding& finding : findings) best.consider(finding.surprise, finding.set);
    // Bonferroni's bound shares the chance of a false alarm among the sets.
    Interaction interaction{
        best.set, best.surprise > std::log(count_sets(columns, size) / kFalseAlarm), {}, {}};
    for (const size_t c : best.set) {
      interaction.means.push_back(mean_of(data_, c));
      interaction.cuts.push_back(groupings_[c].cuts);
    }
    return interaction;
  }

 private:
  struct Sums {
    double plain = 0, squares = 0;
  };
  struct Finding {
    double surprise = 0;
    std::vector<size_t> set;

    void consider(double other_surprise, const std::vector<size_t>& other_set) {
      if (set.empty() || clearly_above(other_surprise, surprise)) *this = {other_surprise, other_set};
    }
  };

  // With weighted residuals r, T = sum over cells of (sum r)^2 / (sum r^2) is about chi-squared on k = the
  // number of cells, however the noise varies between them. This is -log of Chernoff's bound on its tail,
  // (T - k - k log(T / k)) / 2.
  double surprise(std::span<const size_t> set) const {
    size_t count = 1;
    std::vector<std::uint16_t> cell_of_row(rows_.size());
    for (const size_t c : set) {
      const std::uint8_t* groups = groupings_[c].of_row.data();
      for (size_t row = 0; row < rows_.size(); ++row)
        cell_of_row[row] = static_cast<std::uint16_t>(cell_of_row[row] + count * groups[row]);
      count *= groupings_[c].cuts.size() + 1;
    }
    std::vector<Sums> cells(count);
    for (size_t row = 0; row < rows_.size(); ++row) {
      cells[cell_of_row[row]].plain += rows_[row].plain;
      cells[cell_of_row[row]].squares += rows_[row].squares;
    }
    double statistic = 0, filled = 0;
    for (const Sums& cell : cells) {
      if (!(cell.squares > 0)) continue;
      statistic += cell.plain * cell.plain / cell.squares;
      ++filled;
    }
    return statistic > filled ? (statistic - filled - filled * std::log(statistic / filled)) / 2 : 0;
  }

  const Data& data_;
  std::vector<Sums> rows_;
  std::vector<Grouping> groupings_;
};

}  // namespace

Interaction screen_interactions(const Data& data, std::span<const double> residuals, size_t degree,
                                Execution& execution) {
  Screen screen(data, residuals);
  const size_t columns = data.columns.size();
  Interaction best_pair;
  for (size_t size = 2; size <= std::min({degree, columns, kLargestSet}); ++size) {
    if (size > 2 && count_sets(columns, size) > kMostLargerSets) break;
    Interaction found = screen.best_of_size(size, execution);
    if (found.significant) return found;
    if (size == 2) best_pair = std::move(found);
  }
  return best_pair;
}

}  // namespace snell::mars
