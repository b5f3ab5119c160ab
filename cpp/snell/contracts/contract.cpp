#include "snell/contracts/contract.hpp"

namespace snell {

Quantity Contract::quantity(std::string_view /*name*/) const {
  throw std::invalid_argument("the policy names a quantity that this contract does not have");
}

Level Contract::level(std::string_view /*name*/) const {
  throw std::invalid_argument("the policy names a level that this contract does not have");
}

void Contract::rank_keys(size_t /*step*/, const PathBlock& /*paths*/, ConstRows /*forecast*/,
                         Rows /*out*/) const {
  throw std::invalid_argument("the policy ranks the assets in a way that this contract does not");
}

std::vector<double> Contract::update_weights(size_t /*row*/, size_t /*step*/) const {
  std::vector<double> weights(1 + market().shape().assets);
  weights[0] = 1;
  return weights;
}

}  // namespace snell
