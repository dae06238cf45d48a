#include "equiflux/basis/operators.h"
#include "equiflux/data/domain.h"
#include "equiflux/mesh/prescription.h"
#include "harness.h"

namespace equiflux::tests {
namespace {

using Steady = ForEachKind;

TEST_P(Steady, ReproducesAQuadraticTemperature) {
  for (const std::string method : {"direct", "iterative"}) {
    Trial trial(GetParam().assignments() +
                Assignments{"Problem/Steady=true", "Problem/Exact solution=1 + x^2",
                            "Problem/Source=-6*cos(t)", "Problem/Conductivity=3",
                            "Boundary/Temperature=xmin: 1 + t", "Boundary/Transfer coefficient=xmax: 2",
                            "Boundary/Ambient temperature=xmax: 5", "Discretization/Refinement level=1.4*x",
                            "Geometry/Subdivisions=2", "Solver/Method=" + method});
    mesh::prescribe(*trial.forest, trial.settings.discretization, 0);
    double seconds = 0;
    scheme::Solver solver(*trial.forest, trial.model, {trial.settings.solver.method, false},
                          {seconds, seconds, seconds});
    const scheme::State state = solver.solve_steady({{}, 1e-12}).end;

    const mesh::Grid& grid = *trial.forest->grid();
    for (int i = 0; i < grid.size(); ++i) {
      const Matrix points = grid[i].map.of_rows(basis::gauss(grid.reference(), 3).points);
      const Matrix exact = data::evaluate(*trial.settings.physics.exact, points, {0}).transpose();
      EXPECT_LT((basis::evaluation(grid.reference(), 2, 3)(state.temperature[i]) - exact).norm(), 1e-9)
          << method;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Parallel, Steady, testing::ValuesIn(all_kinds), kind_name);

}  // namespace
}  // namespace equiflux::tests
