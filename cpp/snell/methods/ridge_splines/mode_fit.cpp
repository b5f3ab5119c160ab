#include <cmath>

#include "snell/contracts/agenda/menu.hpp"
#include "snell/core/require.hpp"
#include "snell/methods/ridge_splines/mode_splines.hpp"
#include "snell/methods/ridge_splines/training_set.hpp"
#include "snell/regression/ridge_fit.hpp"
#include "snell/regression/shared_regression.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

// The training paths that are handled at a time.
constexpr size_t kRun = 256;
// A step that follows a date with no choice differs little from the next, and starts from its fit.
constexpr size_t kWarmIterations = 3;
// Modes that share ridges have no prior on their coefficients. A ridge that only a few light samples reach
// would get wild ones, and the next step's ridges would chase those. This is about 40 such samples, at half a
// deviation.
constexpr double kLeastSharedSupport = 0.2;
// Where the value has no limit, values of this many times its root mean square are rare, and must not take
// over the fit. For a call at the money it is about three times the spot.
constexpr double kRareValue = 15;

class ModeFitter {
 public:
  ModeFitter(const Problem& problem, const RidgeSettings& settings, size_t groups, const Stream& stream,
             Execution& execution)
      : agenda_(Agenda::of(problem)),
        settings_(settings),
        execution_(execution),
        inputs_(problem, settings.inputs),
        set_(inputs_, settings.paths, TrainingSet::Paths::mixed, stream, execution),
        fit_{Splines(groups,
                     std::vector(problem.last(), RidgeSpline(inputs_.count(), inputs_.edges().size()))),
             std::vector<std::vector<double>>(problem.last())},
        targets_(agenda_.modes().size(), settings.paths),
        pooled_(groups, settings.paths),
        weights_(1, settings.paths),
        workers_(execution) {
    for (size_t group = 0; group < groups; ++group) {
      fitters_.emplace_back(settings.paths, RidgeShape{inputs_.count(), inputs_.edges()},
                            stream.branch(2 + group));
    }
  }

  ModeFit run() && {
    const size_t last = fit_.mixtures.size();
    for (size_t step = last; step-- > 0;) {
      if (modes(step) == 0) continue;
      set_targets(step);
      set_weights(step);
      fit_groups(step);
      if (modes(step) > fitters_.size()) fit_mixture(step);
    }
    return std::move(fit_);
  }

 private:
  struct Worker {
    explicit Worker(const Agenda& agenda) : menu(agenda, kRun), waiting(agenda.modes().size(), kRun) {}

    Rows scratch(size_t rows) {
      if (rows > spare.rows()) spare = Block(rows, kRun);
      return spare.from(0);
    }

    Menu menu;
    Block waiting, spare;
  };

  size_t modes(size_t date) const { return agenda_.live_after(date).size(); }
  static ConstRows from_path(ConstRows rows, size_t first) { return {rows.data + first, rows.stride}; }

  // The value before the events at the step's end, for each mode that is live during the step.
  void set_targets(size_t step) {
    const size_t date = step + 1;
    std::optional<ModeStep> next;
    if (date < fit_.mixtures.size()) next.emplace(inputs_, date, fit_, modes(date));
    execution_.for_each(settings_.paths / kRun, [&](size_t task, size_t index) {
      Worker& worker = workers_.get(index, agenda_);
      const size_t first = task * kRun;
      if (next) {
        const StepMeans means(inputs_, modes(date));
        const Rows scratch =
            worker.scratch(means.note_rows() + means.scratch_rows() + next->scratch_rows(inputs_.count()));
        means.expect({date, modes(date), kRun, from_path(set_.arrival(date), first), next->gaussian(kRun)},
                     scratch.from(means.note_rows()), scratch, worker.waiting.from(0));
        for (size_t i = 0; i < kRun; ++i) scratch[0][i] = set_.step_discount(date, first + i);
        for (size_t row = 0; row < modes(date); ++row)
          simd::arithmetic().multiply(worker.waiting[row], scratch[0], kRun, worker.waiting[row]);
      }
      worker.menu.open(date, from_path(set_.facts(step), first), kRun);
      worker.menu.decide(worker.waiting.from(0), false);
      for (size_t row = 0; row < modes(step); ++row) {
        const double* value = worker.menu.value(agenda_.live_after(step)[row]);
        // A formula may be no number where only training paths go. A pricing path that gets there raises an
        // error.
        for (size_t i = 0; i < kRun; ++i)
          targets_[row][first + i] = std::abs(value[i]) < kBeyondReach ? value[i] : 0;
      }
    });
  }

  // Each group's target is the mean of its modes', which are neighbours in the order of their codes.
  void pool(size_t step, size_t group, size_t groups) {
    const size_t first = group * modes(step) / groups, end = (group + 1) * modes(step) / groups;
    fill(pooled_[group], settings_.paths, 0);
    for (size_t row = first; row < end; ++row) {
      simd::arithmetic().accumulate(targets_[row], 1 / static_cast<double>(end - first), 0, settings_.paths,
                                    pooled_[group]);
    }
  }

  // Where the value V has no limit, a sample's weight is divided by 1 + (V / (kRareValue * rms(V)))^2.
  void set_weights(size_t step) {
    double* weights = weights_[0];
    for (size_t i = 0; i < settings_.paths; ++i) weights[i] = set_.weight(step, i);
    if (!agenda_.unbounded()) return;
    pool(step, 0, 1);
    double total = 0, squares = 0;
    for (size_t i = 0; i < settings_.paths; ++i) {
      // The widest classes would set the scale by their tails alone.
      const double weight = weights[i] * weights[i];
      total += weight;
      squares += weight * pooled_[0][i] * pooled_[0][i];
    }
    const double large = kRareValue * kRareValue * squares / total;
    for (size_t i = 0; i < settings_.paths && large > 0; ++i)
      weights[i] /= 1 + pooled_[0][i] * pooled_[0][i] / large;
  }

  // The fit shrinks its coefficients by their size beside the target's. Most of a note's value is sure, and
  // beside that a pair of huge terms that cancel on every sample would look small. So this takes out the
  // target's median.
  double centre(double* target) const {
    std::vector<double> sorted(target, target + settings_.paths);
    const auto middle = sorted.begin() + std::ssize(sorted) / 2;
    std::ranges::nth_element(sorted, middle);
    simd::arithmetic().affine(target, 1, -*middle, settings_.paths, target);
    return *middle;
  }

  size_t iterations(size_t step) const {
    if (step + kColdDates >= fit_.mixtures.size()) return settings_.iterations * kColdEffort;
    const bool warm = !agenda_.has_choice(step + 1) && !agenda_.has_choice(step + 2);
    return warm ? std::min(settings_.iterations, kWarmIterations) : settings_.iterations;
  }

  RidgeEffort effort(size_t step) const {
    RidgeEffort own{settings_.ridges, iterations(step)};
    if (modes(step) <= fitters_.size()) return own;
    own.least_support = kLeastSharedSupport;
    // The mean of many modes is smoother than any of them, each of which bends at a place of its own. With
    // one input, ridges that bend over about the distance between their knots can follow them all.
    if (inputs_.count() == 1) own.softest /= static_cast<double>(settings_.ridges);
    return own;
  }

  void fit_groups(size_t step) {
    const size_t groups = std::min(modes(step), fitters_.size()),
                 next = std::min(step + 1, fit_.mixtures.size() - 1);
    const auto fit_group = [&](size_t group, Execution& execution) {
      pool(step, group, groups);
      const double level = centre(pooled_[group]);
      const RidgeData data{set_.realised(step), set_.thresholds(step), pooled_[group], weights_[0]};
      fit_.splines[group][step] =
          fitters_[group].fit(data, fit_.splines[group][next], effort(step), execution);
      fit_.splines[group][step].linear[0] += level;
    };
    // The bits are the same either way, and whole fits keep the threads busier than the parts of one.
    if (groups % execution_.threads() != 0) {
      for (size_t group = 0; group < groups; ++group) fit_group(group, execution_);
      return;
    }
    execution_.for_each(groups, [&](size_t group, size_t) {
      Execution alone(1, [&] { execution_.check(); });
      fit_group(group, alone);
    });
  }

  void fit_mixture(size_t step) {
    std::vector<SplineStep> terms;
    for (const RidgeSpline& term : shared_terms(fit_.splines, step)) terms.emplace_back(inputs_, step, term);
    const auto fill_terms = [&](size_t first, size_t n, Rows out) {
      for (size_t k = 0; k < terms.size(); ++k)
        terms[k].value(from_path(set_.realised(step), first), from_path(set_.forecast(step), first), {}, n,
                       out[k]);
    };
    fit_.mixtures[step] = regress_together({settings_.paths, terms.size(), fill_terms, weights_[0]},
                                           targets_.from(0), modes(step), execution_);
  }

  const Agenda& agenda_;
  const RidgeSettings& settings_;
  Execution& execution_;
  GaussianInputs inputs_;
  TrainingSet set_;
  ModeFit fit_;
  std::vector<RidgeFitter> fitters_;
  Block targets_, pooled_, weights_;
  PerWorker<Worker> workers_;
};

}  // namespace

ModeFit fit_mode_splines(const Problem& problem, const RidgeSettings& settings, size_t groups,
                         const Stream& stream, Execution& execution) {
  require_valid(problem, settings);
  require(groups > 0 && settings.paths % kRun == 0 && settings.inputs.shares.empty(),
          "the settings of the fit are out of range");
  return ModeFitter(problem, settings, groups, stream, execution).run();
}

}  // namespace snell
