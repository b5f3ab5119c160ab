#include "snell/tools/optimize/approximation/directions.hpp"

#include <numeric>

namespace snell::optimize {
namespace {

class RandomSigns final : public Directions {
 public:
  explicit RandomSigns(const Stream& stream) : key_(stream.key()) {}

  void fill(size_t n, std::span<double> perturbation, std::span<double> update) const override {
    PhiloxWords bits{};
    for (size_t i = 0; i < perturbation.size(); ++i) {
      if (i % 128 == 0) {
        bits = philox({static_cast<std::uint32_t>(n), static_cast<std::uint32_t>(std::uint64_t{n} >> 32U),
                       static_cast<std::uint32_t>(i / 128), 0},
                      key_);
      }
      perturbation[i] = update[i] = (bits[i % 128 / 32] >> (i % 32) & 1U) != 0 ? 1 : -1;
    }
  }
  size_t baseline_span() const override { return 4; }

 private:
  std::uint64_t key_;
};

// The leading columns of Sylvester's Hadamard matrix, whose entries need no storage.
class OrthogonalArray final : public Directions {
 public:
  // Changing the signs of columns keeps an array orthogonal. Unchanged, its first row is all ones, which is
  // the stiffest direction of many real problems and would make that one step unstable in every period.
  OrthogonalArray(size_t dimension, bool balanced) : signs_(dimension), balanced_(balanced) {
    RandomSigns(Stream(0, "orthogonal array")).fill(0, signs_, signs_);
  }

  void fill(size_t n, std::span<double> perturbation, std::span<double> update) const override {
    const size_t row = balanced_ ? n / 2 : n;
    // Sylvester's doubling: each bit of the row number says whether the next stretch repeats the last or
    // negates it.
    update[0] = balanced_ && n % 2 == 1 ? -1 : 1;
    for (size_t half = 1; half < update.size(); half *= 2) {
      const double sign = (row & half) != 0 ? -1 : 1;
      for (size_t i = 0; i < std::min(half, update.size() - half); ++i) update[half + i] = sign * update[i];
    }
    for (size_t i = 0; i < signs_.size(); ++i) perturbation[i] = update[i] *= signs_[i];
  }
  size_t baseline_span() const override { return 2; }

 private:
  Vector signs_;
  bool balanced_;
};

class Axes final : public Directions {
 public:
  explicit Axes(size_t dimension) : dimension_(dimension) {}

  void fill(size_t n, std::span<double> perturbation, std::span<double> update) const override {
    for (size_t i = 0; i < dimension_; ++i) perturbation[i] = update[i] = i == n % dimension_ ? 1 : 0;
  }
  size_t baseline_span() const override { return dimension_; }
  double gain() const override { return 1 / static_cast<double>(dimension_); }

 private:
  size_t dimension_;
};

class Listed final : public Directions {
 public:
  Listed(Vector perturbations, Vector updates, size_t dimension)
      : perturbations_(std::move(perturbations)),
        updates_(std::move(updates)),
        period_(updates_.size() / dimension) {}

  void fill(size_t n, std::span<double> perturbation, std::span<double> update) const override {
    const size_t first = n % period_ * update.size();
    std::copy_n(&perturbations_[first], update.size(), perturbation.begin());
    std::copy_n(&updates_[first], update.size(), update.begin());
  }
  size_t baseline_span() const override { return period_; }
  double gain() const override {
    return std::inner_product(updates_.begin(), updates_.end(), perturbations_.begin(), 0.0) /
           static_cast<double>(updates_.size());
  }
  double largest_entry() const override {
    const auto [low, high] = std::ranges::minmax(perturbations_);
    return std::max(-low, high);
  }

 private:
  Vector perturbations_, updates_;
  size_t period_;
};

}  // namespace

std::unique_ptr<Directions> orthogonal_directions(size_t dimension, bool balanced) {
  return std::make_unique<OrthogonalArray>(dimension, balanced);
}

std::unique_ptr<Directions> random_directions(const Stream& stream) {
  return std::make_unique<RandomSigns>(stream);
}

std::unique_ptr<Directions> coordinate_directions(size_t dimension) {
  return std::make_unique<Axes>(dimension);
}

std::unique_ptr<Directions> listed_directions(Vector perturbations, Vector updates, size_t dimension) {
  return std::make_unique<Listed>(std::move(perturbations), std::move(updates), dimension);
}

}  // namespace snell::optimize
