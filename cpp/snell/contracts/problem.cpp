#include "snell/contracts/problem.hpp"

#include <bit>

#include "snell/core/require.hpp"

namespace snell {
namespace {

// A block's rows should stay in the cache. A call to the user costs microseconds, so there a block has about
// this many numbers instead.
constexpr size_t kNumbersPerCall = size_t{1} << 18;

// Always a power of 2, which `ModeWalker` relies on, and at least the 64 paths of a `Valuer`'s pilot.
size_t choose_block_size(const ModelShape& shape, bool callbacks) {
  if (callbacks) {
    const size_t rows = shape.callbacks ? shape.state * shape.shocks : shape.state;
    return std::clamp<size_t>(std::bit_floor(kNumbersPerCall / rows), 128, 4096);
  }
  return shape.state <= 24 ? 256 : shape.state <= 64 ? 128 : 64;
}

}  // namespace

Workspace::Workspace(const Problem& problem)
    : draws(problem.shape().work, problem.block_size()),
      scratch(3 * problem.shape().state + problem.shape().shocks + 3, problem.block_size()),
      memory(problem.contract().make_memory(problem.block_size())) {}

Problem::Problem(std::shared_ptr<const Contract> contract, bool callbacks)
    : contract_(std::move(contract)),
      right_(dynamic_cast<const OneRight*>(contract_.get())),
      block_size_(choose_block_size(shape(), callbacks || shape().callbacks || contract_->calls_back())) {}

const OneRight& Problem::right() const {
  require(right_ != nullptr, "this method serves only a contract with a single right of exercise");
  return *right_;
}

void Problem::start(PathBlock& paths, std::uint64_t first, size_t n, Workspace& work) const {
  paths.number(first, n);
  model().start(paths);
  contract_->open(paths, work);
}

void Problem::advance(size_t date, PathBlock& paths, const Stream& stream, Workspace& work) const {
  contract_->before_step(date, paths, work);
  model().advance(date, paths, stream, work.draws.from(0));
  contract_->after_step(date, paths, stream, work);
}

}  // namespace snell
