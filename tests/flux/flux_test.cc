#include "equiflux/flux/cell_problem.h"
#include "harness.h"

namespace equiflux::tests {
namespace {

TEST(CellProblem, DirectionByDirectionEqualsTheDenseSolution) {
  for (int dim = 1; dim <= 3; ++dim) {
    const basis::ReferenceCell cell(dim);
    std::array<Point, 8> corners;
    for (int c = 0; c < 8; ++c) corners[c] = cell.corner(c).cwiseProduct(Point(1, 3, 0.5));
    Cache cache(1e9);
    const auto shape = mesh::shape_of(mesh::Map(cell, corners), cache);
    const auto brick = flux::make_brick_problem(*shape, 3);
    const auto dense = flux::make_dense_problem(*shape, 3);
    const Matrix divergence = Matrix::Random(2, cell.modes(3));
    const Matrix fluxes = Matrix::Random(2, dense->stiffness().rows());
    EXPECT_TRUE(brick->field(divergence, fluxes).isApprox(dense->field(divergence, fluxes), 1e-11));
    EXPECT_TRUE(brick->reactions(divergence, fluxes).isApprox(dense->reactions(divergence, fluxes), 1e-11));
    EXPECT_TRUE(brick->stiffness().isApprox(dense->stiffness(), 1e-11));
  }
}

TEST(EconomicalFlux, BalancesEveryCellAndIsWithinTwiceThePapers) {
  for (const Kind& kind : all_kinds) {
    const auto run_with = [&](const char* flux) {
      Dice dice(2);
      return Trial(kind.assignments() + Assignments{"Geometry/Subdivisions=2", "Problem/Source=exp(x)",
                                                    "Solver/Method=direct",
                                                    "Discretization/Refinement level=if(x<0.3,1,0)",
                                                    "Discretization/Space degree=if(y<0.5,2,3)",
                                                    "Discretization/Time steps=1", flux},
                   [&](geometry::RawMesh& raw) { dice.distort(raw, kind.distortion); })
          .run();
    };
    const output::Record economical = run_with("Discretization/Flux=economical");
    EXPECT_LT(economical.equilibration, 1e-9) << kind.name;
    EXPECT_LT(economical.jumps.flux, 1e-10) << kind.name;
    EXPECT_LT(std::sqrt(economical.paper.flux / run_with("Discretization/Flux=paper").paper.flux), 2)
        << kind.name;
  }
}

TEST(Flux, IsExactForAnExactSolutionOnManyEqualCells) {
  for (const Kind& kind : all_kinds) {
    const output::Record record =
        Trial(kind.assignments() + Assignments{"Problem/Exact solution=t*(1 + x^2 + y*z)",
                                               "Discretization/Time steps=1", "Solver/Method=direct",
                                               fmt::format("Discretization/Refinement level={}",
                                                           kind.dim == 3 && kind.simplex ? 2 : 6 - kind.dim)})
            .run();
    EXPECT_LT(std::sqrt(record.paper.flux), 1e-11) << kind.name;
  }
}

TEST(Flux, TensorPatchesGiveTheFluxOfGeneralOnes) {
  // Cells with a prescribed heat flux, however small, go the general way.
  for (const char* boxes :
       {"Geometry/Corners=0 : 2", "Geometry/Corners=0, 0 : 2, 1", "Geometry/Corners=0, 0, 0 : 2, 1, 3"}) {
    const Assignments problem{boxes,
                              "Geometry/Subdivisions=2",
                              "Discretization/Refinement level=0",
                              "Problem/Source=exp(x + y*t - z)",
                              "Boundary/Temperature=xmin: 0",
                              "Solver/Method=direct"};
    const double tensor = Trial(problem).run().paper.flux;
    const double general = Trial(problem + Assignments{"Boundary/Heat flux=1e-300"}).run().paper.flux;
    EXPECT_NEAR(tensor / general, 1, 1e-9);
  }
}

TEST(Flux, HeatBalancesThroughNamedBoundaries) {
  const output::Record record = Trial({"Geometry/Corners=0, 0 : 2, 3", "Problem/Source=5",
                                       "Problem/Heat capacity=7", "Boundary/Heat flux=xmin: 2*t; ymax: -1"})
                                    .run();
  EXPECT_NEAR(record.heat.supplied, 30, 1e-10);
  EXPECT_NEAR(record.heat.stored, 31, 1e-10);
  EXPECT_THAT(record.heat.entered,
              testing::UnorderedElementsAre(testing::DoubleNear(3, 1e-10), testing::DoubleNear(-2, 1e-10),
                                            testing::DoubleNear(0, 1e-10), testing::DoubleNear(0, 1e-10)));
}

}  // namespace
}  // namespace equiflux::tests
