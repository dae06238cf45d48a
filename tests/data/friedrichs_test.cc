#include "equiflux/data/friedrichs.h"

#include "harness.h"

namespace equiflux::tests {
namespace {

using Friedrichs = ForEachKind;

double constant_of(const Kind& kind, const Assignments& problem) {
  Dice dice(1);
  const Trial trial(
      kind.assignments() + Assignments{"Geometry/Subdivisions=4", "Boundary/Heat flux=all: 0"} + problem,
      [&](geometry::RawMesh& raw) { dice.distort(raw, kind.distortion / 2); });
  return data::friedrichs_constant(trial.model, *trial.forest->coarse());
}

/// The root of a function that rises through 0 between two points.
double root_of(const std::function<double(double)>& function, double low, double high) {
  for (int step = 0; step < 60; ++step) (function((low + high) / 2) < 0 ? low : high) = (low + high) / 2;
  return low;
}

/// `wave_number` is the root of the first eigenvalue.
void expect_valid_and_near(double constant, double wave_number) {
  EXPECT_THAT(constant * wave_number, testing::AllOf(testing::Ge(1), testing::Le(3)));
}

TEST_P(Friedrichs, BoundsThatOfAWallWithOneColdSide) {
  expect_valid_and_near(constant_of(GetParam(), {"Boundary/Temperature=xmin: 0"}), M_PI / 2);
}

TEST_P(Friedrichs, BoundsThatOfAWallThatIsCooledOnOneSide) {
  for (const double biot : {1e-5, 0.3, 1e4})
    expect_valid_and_near(
        constant_of(GetParam(), {fmt::format("Boundary/Transfer coefficient=xmin: {}", biot),
                                 "Boundary/Ambient temperature=xmin: 0"}),
        root_of([&](double k) { return k * std::tan(k) - biot; }, 0, M_PI / 2));
}

// The mode is sin kx up to x = 1/2, and a cosine with the wave number k √(c/κ) beyond.
TEST_P(Friedrichs, BoundsThatOfTwoMaterials) {
  const double conductivity = 1e4;
  const double capacity = 50;
  const auto mismatch = [&](double k) {
    const double beyond = k * std::sqrt(capacity / conductivity);
    return conductivity * beyond * std::tan(beyond / 2) - k / std::tan(k / 2);
  };
  expect_valid_and_near(
      constant_of(GetParam(), {"Boundary/Temperature=xmin: 0",
                               fmt::format("Problem/Conductivity=if(x<0.5,1,{})", conductivity),
                               fmt::format("Problem/Heat capacity=if(x<0.5,1,{})", capacity)}),
      root_of(mismatch, 1e-6, M_PI));
}

TEST_P(Friedrichs, IsInfiniteForAnInsulatedBody) {
  EXPECT_EQ(constant_of(GetParam(), {}), HUGE_VAL);
}

TEST(LargeMesh, KeepsAFriedrichsConstantWithoutItsLoops) {
  const Trial trial({"Geometry/Subdivisions=230", "Boundary/Temperature=xmin: 0"});
  expect_valid_and_near(trial.model.friedrichs(), M_PI / 2);
}

INSTANTIATE_TEST_SUITE_P(Kinds, Friedrichs, testing::ValuesIn(all_kinds), kind_name);

}  // namespace
}  // namespace equiflux::tests
