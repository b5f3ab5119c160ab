#pragma once

#include "snell/methods/mesh/plan.hpp"

namespace snell {

// Turns a layer's raw coordinates into points, and sets its centres and scales. Its values are known.
void frame_layer(const MeshPlan& plan, const Layer& layer);

}  // namespace snell
