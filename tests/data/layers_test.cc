#include "harness.h"

namespace equiflux::tests {
namespace {

// On a box of the length 3 whose side x = 0 has γ = 1, the layer is w = (1 − x/d)₊ with the depth d = 1.5 δ.
TEST(Layers, BoundTheEnergyAndHeatOfAPlaneLayerAndAreSharpForThinOnes) {
  for (const char* corners : {"0 : 3", "0, 0 : 3, 1", "0, 0, 0 : 3, 2, 0.5"}) {
    const Trial trial({fmt::format("Geometry/Corners={}", corners), "Boundary/Temperature=xmin: t",
                       "Problem/Conductivity=5", "Problem/Heat capacity=7"});
    for (const double delta : {1.0, 0.1, 1e-4}) {
      double energy = 0;
      double heat = 0;
      for (const auto& [place, layer] : trial.model.layers()) {
        energy += std::pow(delta, layer.codimension - 2) * layer.across;
        heat += std::pow(delta, layer.codimension) * layer.capacity;
      }
      const double depth = 1.5 * delta;
      const auto is_sharp_bound = testing::AllOf(testing::Ge(1 - 1e-12), testing::Le(1 + 4 * delta));
      EXPECT_THAT(energy / (5 / depth), is_sharp_bound) << corners;
      EXPECT_THAT(heat / (7 * depth / 3), is_sharp_bound) << corners;
    }
  }
}

TEST(Layers, BoundTheConvectionAtTheirRim) {
  const Trial trial({"Boundary/Temperature=xmin: t", "Boundary/Transfer coefficient=ymin: 11",
                     "Boundary/Ambient temperature=ymin: 0"});
  double convection = 0;
  for (const auto& [place, layer] : trial.model.layers()) convection += layer.convection;
  EXPECT_NEAR(convection, 11 * 0.5 / 3, 1e-12);  // ∫ α (1 − 2x)₊² dx
}

}  // namespace
}  // namespace equiflux::tests
