// A contract and a model on one timeline. Methods see nothing else.
#pragma once

#include "snell/contracts/one_right.hpp"

namespace snell {

class Problem {
 public:
  // `callbacks` says whether the method calls the user for each block.
  Problem(std::shared_ptr<const Contract> contract, bool callbacks);

  const Contract& contract() const { return *contract_; }
  // For the methods that serve nothing else. Throws if the contract is not of this form.
  const OneRight& right() const;
  const Market& market() const { return contract_->market(); }
  const Model& model() const { return market().model(); }
  const ModelShape& shape() const { return market().shape(); }
  size_t last() const { return market().last(); }

  // The rows of the state are the model's, then the contract's.
  size_t state_size() const { return shape().state + contract_->rows(); }
  // Fixed by the problem, never by the machine, because sums are taken block by block.
  size_t block_size() const { return block_size_; }
  PathBlock make_block() const { return {state_size(), block_size_}; }

  // Starts the n paths with ids from `first` on. To restart from other states, write them into the block.
  void start(PathBlock& paths, std::uint64_t first, size_t n, Workspace& work) const;
  // From this date to the next, with the contract's update there.
  void advance(size_t date, PathBlock& paths, const Stream& stream, Workspace& work) const;

 private:
  std::shared_ptr<const Contract> contract_;
  const OneRight* right_;
  size_t block_size_;
};

}  // namespace snell
