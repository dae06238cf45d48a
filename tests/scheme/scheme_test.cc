#include "harness.h"

namespace equiflux::tests {
namespace {

using Scheme = ForEachKind;

TEST_P(Scheme, ReproducesPolynomialsOnChangingMeshes) {
  Dice dice(2);
  const int dim = GetParam().dim;
  const Assignments problem{"Geometry/Subdivisions=2",
                            "Problem/Exact solution=(1 + x + 2*y - z)^2 * (1 + t - t^2)",
                            "Problem/Conductivity=3",
                            "Problem/Heat capacity=0.5",
                            "Boundary/Temperature=xmin: exact",
                            "Boundary/Heat flux=all: exact",
                            "Boundary/Transfer coefficient=xmax: 4",
                            "Boundary/Ambient temperature=xmax: exact",
                            "Discretization/Refinement level=" + dice.wave(-2, dim == 3 ? 0.9 : 3, 9),
                            "Discretization/Space degree=" + dice.wave(2, dim == 3 ? 3 : 5, 30),
                            "Discretization/Time degree=2",
                            "Discretization/Time steps=2",
                            "Discretization/Quadrature tolerance=1e-12",
                            "Solver/Tolerance=1e-13"};
  const output::Record record = Trial(GetParam().assignments() + problem, [&](geometry::RawMesh& raw) {
                                  dice.distort(raw, GetParam().distortion);
                                }).run();
  EXPECT_LT(std::sqrt(record.error), 1e-9);
  // On a warped hexahedron the Piola transform of a linear flux has degree 3, which cells of degree 2 cut
  // off.
  const bool is_warped = dim == 3 && !GetParam().simplex && GetParam().distortion > 0;
  EXPECT_LT(record.bound().value_or(1), is_warped ? 1e-3 : 1e-7);
}

TEST_P(Scheme, IterativeAndDirectSolversAgree) {
  Dice dice(3);
  const Assignments problem =
      GetParam().assignments() +
      Assignments{"Geometry/Subdivisions=2",
                  "Problem/Source=1 + x*t",
                  "Problem/Conductivity=if(x < 0.5, 1, 1e6)",
                  "Discretization/Refinement level=" + dice.wave(0, GetParam().dim == 3 ? 1 : 4, 5),
                  "Discretization/Space degree=" + dice.wave(1, 3, 30),
                  "Discretization/Time degree=3",
                  "Discretization/Time steps=1"};
  const output::Record direct = Trial(problem + Assignments{"Solver/Method=direct"}).run();
  const output::Record iterative = Trial(problem + Assignments{"Solver/Method=iterative"}).run();
  EXPECT_NEAR(iterative.energy / direct.energy, 1, 1e-6);
  EXPECT_NEAR(iterative.totals.bound() / direct.totals.bound(), 1, 0.03);
  EXPECT_THAT(iterative.max_iterations, testing::AllOf(testing::Ge(1), testing::Le(50)));
}

INSTANTIATE_TEST_SUITE_P(Parallel, Scheme, testing::ValuesIn(all_kinds), kind_name);

/// The orders of the error and the bound from one run to another with half the h or τ.
void expect_order(const Assignments& both, const std::string& coarse, const std::string& fine, double order) {
  const output::Record a = Trial(both + Assignments{coarse}).run();
  const output::Record b = Trial(both + Assignments{fine}).run();
  EXPECT_NEAR(std::log2(a.error / b.error) / 2, order, 0.15);
  EXPECT_NEAR(std::log2(a.totals.bound() / b.totals.bound()), order, 0.3);
}

TEST(Convergence, HasOrderPInSpace) {
  for (const char* cells : {"Geometry/Cells=as given", "Geometry/Cells=simplices"})
    for (int p = 1; p <= 4; ++p)
      expect_order({cells, "Problem/Exact solution=t*sin(pi*x)*sin(pi*y)", "Boundary/Temperature=0",
                    "Discretization/Time steps=1", fmt::format("Discretization/Space degree={}", p)},
                   "Discretization/Refinement level=3", "Discretization/Refinement level=4", p);
}

TEST(Convergence, HasOrderQPlusOneInTime) {
  for (int q = 0; q <= 3; ++q)
    expect_order({"Dimension=1", "Problem/Exact solution=sin(4*t)*x*(1-x)", "Boundary/Temperature=0",
                  fmt::format("Discretization/Time degree={}", q)},
                 "Discretization/Time steps=64", "Discretization/Time steps=128", q + 1);
}

TEST(Convergence, HighestDegreesKeepTheBoundSharp) {
  for (const char* cells : {"Geometry/Cells=as given", "Geometry/Cells=simplices"}) {
    const output::Record record =
        Trial({cells, "Problem/Exact solution=sin(9*t)*sin(2*pi*x)*sin(pi*y)", "Boundary/Temperature=0",
               "Discretization/Refinement level=1", "Discretization/Space degree=12",
               "Discretization/Time degree=10", "Discretization/Time steps=5"})
            .run();
    EXPECT_LT(record.totals.bound(), 1e-7);
    EXPECT_THAT(record.totals.bound() / std::sqrt(record.error),
                testing::AllOf(testing::Ge(1), testing::Le(2)));
  }
}

}  // namespace
}  // namespace equiflux::tests
