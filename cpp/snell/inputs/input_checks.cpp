// From a plan to the inputs. A plan may come from a file, so nothing in it is trusted.
#include "snell/core/require.hpp"
#include "snell/inputs/gaussian_inputs.hpp"
#include "snell/simd/assets.hpp"

namespace snell {
namespace {

void require_fit(bool fits) { require(fits, "the policy's inputs do not match this contract and model"); }

}  // namespace

GaussianInputs::GaussianInputs(const Problem& problem, InputPlan plan)
    : problem_(&problem), plan_(std::move(plan)), notes_(plan_.top + plan_.bottom) {
  const size_t assets = problem.shape().assets, most = std::min(assets, simd::kMaxLeaders);
  require(assets <= simd::kMaxRanked, "too many assets to rank");
  require_fit(plan_.top <= most && plan_.bottom <= most && !plan_.random.empty() &&
              (plan_.handicaps.empty() || plan_.handicaps.size() == assets));
  require_fit(plan_.advantages.empty() || (plan_.advantages.size() == assets * problem.last() &&
                                           plan_.handicaps.empty() && !plan_.contract_ranks));
  for (const RandomInput& input : plan_.random) add_view(input);
  // Jumps move the first coordinate, and the splines take that to be the first input and no other.
  require_fit(problem.last() == 0 || problem.model().law(0).jumps.empty() ||
              (random() == 1 && views_[0].kind == View::Kind::coordinate));
  varying_ = surprise().varying(views_);
  for (const KnownInput& input : plan_.known) check_known(input);
  for (const EdgeChoice& choice : plan_.edges) add_edge(choice);
  // The controls take the first edge for the strike.
  require_fit(controls() == 0 || (crowd_ && !edges_.empty()));
  const auto is_coordinate = [&](size_t c) {
    return views_[c].kind == View::Kind::coordinate && views_[c].first == c;
  };
  require_fit(!pivots() || (problem.shape().pivot && random() == 2 && is_coordinate(0) && is_coordinate(1)));
}

// Stein's identity needs the exact covariance of the step, which is that of the law where all paths share it.
void GaussianInputs::add_crowd(const RandomInput& input) {
  const ModelShape& shape = problem_->shape();
  const size_t leaders = plan_.top + plan_.bottom;
  const double side = plan_.top > 0 ? 1 : -1;
  require_fit(plan_.top * plan_.bottom == 0 && leaders > 0 && leaders < shape.assets &&
              views_.size() == leaders && plan_.handicaps.empty() && !plan_.contract_ranks &&
              shape.logarithmic && input.terms == shape.assets &&
              input.weights.size() == shape.assets * problem_->last() &&
              std::ranges::all_of(input.weights, [&](double slope) { return side * slope > 0; }));
  for (size_t rank = 0; rank < leaders; ++rank)
    require_fit(views_[rank].kind == View::Kind::rank && views_[rank].first == 0 &&
                views_[rank].note == rank);
  require_fit(plan_.shares.empty() || problem_->last() == 0 ||
              (surprise().spread_rows() == 0 && problem_->model().law(0).correlation != nullptr));
  crowd_.emplace(problem_->market(), plan_, leaders);
}

void GaussianInputs::add_view(const RandomInput& input) {
  const size_t coordinates = surprise().coordinates(), assets = problem_->shape().assets;
  const bool after_sum = !views_.empty() && views_.back().kind == View::Kind::sum;
  const auto repeats = [&](const View& view) {
    return std::ranges::any_of(views_, [&](const View& other) {
      return other.kind == view.kind && other.first == view.first && other.note == view.note;
    });
  };
  View view{View::Kind::sum, 0, input.terms, notes_};
  switch (input.kind) {
    case RandomInput::Kind::coordinate:
      require_fit(!after_sum && input.first < coordinates);
      view = {View::Kind::coordinate, input.first};
      break;
    case RandomInput::Kind::rank:
      require_fit(!after_sum && input.rank < plan_.top + plan_.bottom && input.first % assets == 0 &&
                  input.first <= coordinates - assets);
      view = {View::Kind::rank, input.first, 0, input.rank, input.rank < plan_.top};
      break;
    case RandomInput::Kind::basket:
      require_fit(problem_->shape().logarithmic && input.terms == assets && assets > 0 &&
                  input.weights.size() == assets);
      break;
    case RandomInput::Kind::combination:
      require_fit(
          input.terms > 0 && input.terms <= coordinates &&
          (input.weights.size() == input.terms || input.weights.size() == input.terms * problem_->last()));
      view.shared = input.weights;
      break;
    case RandomInput::Kind::crowd:
      add_crowd(input);
      break;
  }
  require_fit(!repeats(view));
  notes_ += input.kind == RandomInput::Kind::crowd ? Crowd::note_rows(assets) : view.terms;
  views_.push_back(std::move(view));
}

void GaussianInputs::check_known(const KnownInput& input) const {
  const size_t assets = problem_->shape().assets, rows = problem_->state_size();
  const StepLaw law = problem_->last() > 0 ? problem_->market().fitted().law(0) : StepLaw{};
  const auto is = [&](View::Kind kind) { return input.input < random() && views_[input.input].kind == kind; };
  const bool by_asset = is(View::Kind::rank) || (is(View::Kind::sum) && views_[input.input].terms == assets);
  switch (input.kind) {
    case KnownInput::Kind::state:
      return require_fit(input.row < rows);
    case KnownInput::Kind::ranked_state:
      return require_fit(is(View::Kind::rank) && views_[input.input].first == 0 &&
                         input.row <= rows - assets);
    case KnownInput::Kind::vol:
    case KnownInput::Kind::drift:
      return require_fit(by_asset && (problem_->last() == 0 ||
                                      (law.deviation.size() == assets && law.drift.size() == assets)));
    case KnownInput::Kind::correlation:
      return require_fit(plan_.top + plan_.bottom > 1 &&
                         (problem_->last() == 0 || law.correlation != nullptr));
    case KnownInput::Kind::advantage:
      return require_fit(is(View::Kind::rank) && (problem_->last() == 0 || !plan_.advantages.empty()));
    case KnownInput::Kind::variance:
      return require_fit(std::ranges::count(varying_, ViewPair{input.input, input.input}) > 0);
  }
}

void GaussianInputs::add_edge(const EdgeChoice& choice) {
  const Contract& contract = problem_->contract();
  const bool named = !choice.level.empty();
  require_fit(choice.input < random() && (named || choice.values.size() == problem_->last()) &&
              (choice.moves_with < 0 || (static_cast<size_t>(choice.moves_with) >= random() &&
                                         static_cast<size_t>(choice.moves_with) < count())) &&
              (choice.returning || returning_ == 0));
  const bool needs_spot = choice.returning && views_[choice.input].kind == View::Kind::sum;
  edges_.push_back({choice.input, choice.side, plan_.random[choice.input].logarithmic, choice.returning,
                    choice.diffusive});
  levels_.push_back(named ? contract.level(choice.level) : nullptr);
  spots_.push_back(needs_spot ? contract.quantity(choice.spot) : nullptr);
  returning_ += choice.returning ? 1 : 0;
}

}  // namespace snell
