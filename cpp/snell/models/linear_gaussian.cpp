#include "snell/models/linear_gaussian.hpp"

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

ModelShape linear_shape(const LinearSteps& steps, bool deflator) {
  const size_t size = steps.initial.size();
  require(size > 0 && steps.assets <= 1, "the model's tables do not match");
  const size_t shocks = steps.scatter.size() / size;
  return {.assets = steps.assets,
          .state = size + (deflator ? 1 : 0),
          .shocks = shocks,
          .work = shocks + size,
          .unit = steps.unit,
          .deflator = deflator};
}

}  // namespace

LinearGaussian::LinearGaussian(LinearSteps steps, bool deflator)
    : Model(linear_shape(steps, deflator)),
      steps_(std::move(steps)),
      surprise_(coordinates(), shape().shocks, std::move(steps_.loadings)) {
  require(steps_.drift.size() == surprise_.steps() * coordinates() &&
              steps_.transition.size() == steps_.drift.size() * coordinates(),
          "the model's tables do not match");
}

void LinearGaussian::start(PathBlock& paths) const {
  for (size_t c = 0; c < coordinates(); ++c) fill(paths.state[c], paths.size, steps_.initial[c]);
  if (shape().deflator) fill(paths.state[coordinates()], paths.size, 1);
}

void LinearGaussian::advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const {
  const size_t size = coordinates(), shocks = shape().shocks, n = paths.size;
  const Rows mean = work.from(shocks);
  forecast(step, paths, {}, mean, {});
  stream.normals(paths.ids(), n, step, shocks, work);
  simd::arithmetic().transform(surprise_.matrix(step), size, shocks, work, n, paths.state.from(0));
  for (size_t c = 0; c < size; ++c) simd::arithmetic().accumulate(mean[c], 1, 0, n, paths.state[c]);
}

void LinearGaussian::forecast(size_t step, const PathBlock& paths, Rows /*work*/, Rows mean,
                              Rows /*spread*/) const {
  const size_t size = coordinates(), n = paths.size;
  simd::arithmetic().transform(&steps_.transition[step * size * size], size, size, paths.state.from(0), n,
                               mean);
  for (size_t c = 0; c < size; ++c)
    simd::arithmetic().affine(mean[c], 1, steps_.drift[step * size + c], n, mean[c]);
}

void LinearGaussian::disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                              Execution& /*execution*/) const {
  const auto& math = simd::arithmetic();
  const size_t size = coordinates(), shocks = shape().shocks, n = paths.size;
  stream.normals(paths.ids(), n, 0, shocks, work);
  for (size_t s = 0; s < shocks; ++s) math.multiply(work[s], amounts, n, work[s]);
  math.transform(steps_.scatter.data(), size, shocks, work, n, work.from(shocks));
  for (size_t c = 0; c < size; ++c) math.accumulate(work[shocks + c], 1, 0, n, paths.state[c]);
}

}  // namespace snell
