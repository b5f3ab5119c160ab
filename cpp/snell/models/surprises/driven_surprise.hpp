// A surprise whose draws are the step's normals themselves. A view's notes are its loadings on them, so
//   its surprise = sum over s of notes[s] * draws[s],
//   its covariance with another view = sum over s of notes[s] * the other's notes[s].
#pragma once

#include "snell/models/surprise.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {

class DrivenSurprise : public Surprise {
 public:
  DrivenSurprise(size_t coordinates, size_t shocks) : coordinates_(coordinates), shocks_(shocks) {}

  size_t coordinates() const override { return coordinates_; }
  size_t notes_per_view() const override { return shocks_; }

  void fill_covariances(size_t step, std::span<const View> views, std::span<const ViewPair> pairs,
                        ConstRows spread, ConstRows notes, size_t n, Rows /*scratch*/, Rows own,
                        Rows out) const override {
    for (size_t v = 0; v < views.size(); ++v)
      load_view(step, views[v], spread, notes, n, own.from(v * shocks_));
    for (size_t k = 0; k < pairs.size(); ++k) {
      const auto [a, b] = pairs[k];
      simd::arithmetic().inner(own.from(a * shocks_), own.from(b * shocks_), shocks_, n, out[k]);
    }
  }

  void realise(const View& /*view*/, ConstRows /*notes*/, ConstRows own, ConstRows draws, size_t n,
               double* out) const override {
    simd::arithmetic().inner(own, draws, shocks_, n, out);
  }

 protected:
  size_t coordinates_, shocks_;

 private:
  // Writes the view's loadings, a row for each normal.
  virtual void load_view(size_t step, const View& view, ConstRows spread, ConstRows notes, size_t n,
                         Rows out) const = 0;
};

}  // namespace snell
