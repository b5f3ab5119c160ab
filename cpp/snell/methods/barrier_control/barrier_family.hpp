// One step's martingale increments as a family for the tuners.
//
// In Kim's form a x^p + b x + c, the terms all but cancel and a change in p upsets the other three. So theta
// is (curvature, p, slope, level) at x = 1, in the middle of the surviving prices: the same functions, nearly
// orthogonally parameterised.
#pragma once

#include "snell/methods/barrier_control/barrier_pilot.hpp"
#include "snell/tools/variance/controls/family.hpp"

namespace snell::variance {

// Fixed from the first records, so that every later batch means the same by theta.
struct BarrierCoordinates {
  // `values` are the responses on those records. Empty if too few survive to show anything.
  static std::optional<BarrierCoordinates> from(const BarrierStep& step, const StepRecords& records,
                                                Column values);

  PowerFunction function(const Vector& theta) const;

  double reference;
  Parameters parameters;
};

// The function's conditional mean on each record, and its value less that mean.
Vector expected(const BarrierStep& step, const StepRecords& records, const PowerFunction& function);
Vector increments(const BarrierStep& step, const StepRecords& records, const PowerFunction& function);

class BarrierFamily : public Family {
 public:
  BarrierFamily(const BarrierStep& step, const StepRecords& records, const BarrierCoordinates& coordinates);

  Vector values(const Vector& theta, bool trial) const override;
  std::vector<Vector> derivatives(const Vector& theta, const Parameters& parameters) const override;

 private:
  Vector curved(double power) const;

  const BarrierStep& step_;
  const StepRecords& records_;
  const BarrierCoordinates& coordinates_;
  Vector sloped_, level_;
};

}  // namespace snell::variance
