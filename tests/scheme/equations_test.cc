// The equations of a slab that is not linear, and Newton's method.

#include "equiflux/scheme/equations.h"

#include "equiflux/support/parallel.h"
#include "goal/answered.h"

#include <numeric>

namespace equiflux::tests {
namespace {

using NonlinearScheme = ForEachKind;

Assignments hot_box(const Kind& kind) {
  return kind.assignments() + Assignments{"Geometry/Subdivisions=2",
                                          "Geometry/Materials=a: x < 0.5; b: 1",
                                          kind.dim < 3 ? "Discretization/Refinement level=1.5*x*t"
                                                       : "Discretization/Refinement level=0",
                                          "Discretization/Time steps=3",
                                          "Problem/Initial value=1 + x",
                                          "Problem/Source=3*y",
                                          "Problem/Conductivity=a: 1 + u^2 + x; b: 2",
                                          "Problem/Heat capacity=a: 2; b: exp(u/2)",
                                          "Boundary/Contact conductance=a | b: 5",
                                          "Boundary/Temperature=xmin: 1 + t",
                                          "Boundary/Heat flux=xmax: 5 - (1 + t)*u^3"};
}

TEST_P(NonlinearScheme, TheDerivativeIsExact) {
  Dice dice(1);
  Trial trial(hot_box(GetParam()), [&](geometry::RawMesh& raw) { dice.distort(raw, GetParam().distortion); });
  trial.run([&](const output::Finished& finished) {
    const scheme::Slab& slab = finished.slab;
    const algebra::Field before = slab.temperature.combined(basis::value_at(slab.step.degree, 0));
    scheme::Equations equations(slab, trial.model, &before);
    algebra::Field direction = slab.on_cells;
    direction.all() = direction.all().unaryExpr([&](double /*old*/) { return dice.real(-1, 1); });
    const auto at = [&](double distance) {
      algebra::Field u = slab.on_cells;
      u.all() += distance * direction.all();
      return Matrix(equations.at(u).all());
    };
    const Matrix difference = (at(1e-6) - at(-1e-6)) / 2e-6;
    equations.at(slab.on_cells);
    const double squared = (equations.derivative(direction).all() - difference).squaredNorm();
    EXPECT_LT(std::sqrt(parallel::sum(squared) / parallel::sum(difference.squaredNorm())), 1e-7);
  });
}

TEST_P(NonlinearScheme, HeatBalancesWithBothFluxesAndSolvers) {
  for (const Assignments& method :
       {Assignments{"Discretization/Flux=paper", "Solver/Method=direct"},
        Assignments{"Discretization/Flux=economical", "Solver/Method=iterative"}}) {
    Trial trial(hot_box(GetParam()) + method +
                Assignments{"Solver/Tolerance=1e-11", "Problem/Latent heat=b: 3",
                            "Problem/Melting range=b: 1.6, 1.7"});
    const estimate::Heat heat = trial.run().heat;
    EXPECT_NEAR(heat.stored, heat.supplied + std::accumulate(heat.entered.begin(), heat.entered.end(), 0.0),
                1e-8);
  }
}

INSTANTIATE_TEST_SUITE_P(Parallel, NonlinearScheme, testing::ValuesIn(all_kinds), kind_name);

// The flow is the integral of κ between the two temperatures.
TEST(Newton, CopesWithAConductivityThatJumps) {
  const Answered answered =
      answer({"Dimension=1", "Problem/Steady=true", "Problem/Conductivity=if(u < 0, 2.2, 0.6)",
              "Boundary/Temperature=xmin: -10; xmax: 10", "Discretization/Refinement level=5",
              "Discretization/Space degree=3", "Quantities/Heat flow=xmax"});
  expect_inside(answered.answers.at(0), 28);
  EXPECT_NEAR(answered.answers.at(0).value, 28, 0.3);
}

// H(u) = u + u²/2 + 4 · the molten part. A source of 10 for a time of 1 gives it 10.
TEST(Enthalpy, OneStepKeepsTheEnthalpyOfAUniformBody) {
  for (const char* capacity : {"Problem/Heat capacity=1 + u", "Problem/Heat capacity=1 + u + 1e-30*x"}) {
    Trial trial({"Dimension=1", capacity, "Problem/Latent heat=4", "Problem/Melting range=1, 1.01",
                 "Problem/Source=10", "Boundary/Heat flux=xmin: 0", "Discretization/Time steps=1",
                 "Discretization/Time degree=0", "Solver/Tolerance=1e-12"});
    double last = 0;
    trial.run([&](const output::Finished& finished) { last = finished.slab.end.temperature[0](0, 0); });
    EXPECT_NEAR(last, std::sqrt(13) - 1, 1e-8) << capacity;
  }
}

}  // namespace
}  // namespace equiflux::tests
