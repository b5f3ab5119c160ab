// The user's own paths, read from arrays that outlive the model.
#pragma once

#include <stdexcept>

#include "snell/core/require.hpp"
#include "snell/models/model.hpp"
#include "snell/models/surprises/loaded_surprise.hpp"

namespace snell {

struct ScenarioArrays {
  size_t scenarios, times, assets;
  std::span<const double> values;    // By scenario, time and asset.
  std::span<const double> discount;  // By scenario and time. Empty if all scenarios share it.
  std::vector<size_t> columns;       // The time of each date.
};

class Scenarios : public Model {
 public:
  explicit Scenarios(ScenarioArrays arrays)
      : Model({.assets = arrays.assets,
               .state = arrays.assets + (arrays.discount.empty() ? 0 : 1),
               .logarithmic = false,
               .deflator = !arrays.discount.empty()}),
        arrays_(std::move(arrays)) {}

  void start(PathBlock& paths) const override { read(0, paths); }
  void advance(size_t step, PathBlock& paths, const Stream& /*stream*/, Rows /*work*/) const override {
    read(step + 1, paths);
  }
  const Surprise& surprise() const override { return surprise_; }
  void forecast(size_t /*step*/, const PathBlock& /*paths*/, Rows /*work*/, Rows /*mean*/,
                Rows /*spread*/) const override {
    throw std::invalid_argument("given paths have no law to forecast from");
  }
  void disperse(PathBlock& /*paths*/, const double* /*amounts*/, const Stream& /*stream*/, Rows /*work*/,
                Execution& /*execution*/) const override {}

 private:
  void read(size_t date, PathBlock& paths) const {
    for (size_t i = 0; i < paths.size; ++i) {
      require(paths.ids()[i] < arrays_.scenarios, "more paths were asked for than were given");
      const size_t at = paths.ids()[i] * arrays_.times + arrays_.columns[date];
      for (size_t a = 0; a < arrays_.assets; ++a) paths.state[a][i] = arrays_.values[at * arrays_.assets + a];
      if (shape().deflator) paths.state[arrays_.assets][i] = arrays_.discount[at];
    }
  }

  ScenarioArrays arrays_;
  LoadedSurprise surprise_{shape().assets, 1};
};

}  // namespace snell
