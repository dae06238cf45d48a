#include "equiflux/basis/quadrature.h"
#include "harness.h"

namespace equiflux::tests {
namespace {

/// One hexahedron: the image of [−1, 1]³.
Trial one_cell(const Assignments& problem, const std::function<Point(const Point&)>& map) {
  return Trial(Assignments{"Dimension=3", "Discretization/Refinement level=0",
                           "Discretization/Space degree=1", "Discretization/Time steps=2"} +
                   problem,
               [&](geometry::RawMesh& raw) {
                 for (Point& node : raw.nodes) node = map(2 * node - Point::Ones());
               });
}

// The cell's density is 1 + z², so that times a linear temperature it has the degree 3.
TEST(Hexahedra, TheResidualOfATwistedCellCountsInFull) {
  for (const char* flux : {"Discretization/Flux=paper", "Discretization/Flux=economical"}) {
    const output::Record record =
        one_cell({"Problem/Conductivity=1e-8", "Problem/Exact solution=t*z/(1+z^2)",
                  "Boundary/Heat flux=all: 0", flux},
                 [](const Point& x) { return Point(x[0] - x[2] * x[1], x[1] + x[2] * x[0], x[2]); })
            .run();
    // So little is conducted that u_hτ(1) is the projection of u(1), which is 5z/8.
    const double error_at_end = std::sqrt(4 * (2 - M_PI_2 - 5.0 / 12));
    EXPECT_GE(record.error_at_end, error_at_end) << flux;
    EXPECT_GE(record.totals.bound(), std::sqrt(record.error)) << flux;
  }
}

/// The projection of δ = √(1 + x² + y²) onto Q₃ on [−1, 1]², by the Gauss rule with so many points.
std::string projected_density(int points) {
  const basis::Rule& rule = basis::gauss(basis::ReferenceCell(2), points);
  std::array<double, 3> moments{};
  for (Index n = 0; n < rule.weights.size(); ++n) {
    const double x = 2 * rule.points(n, 0) - 1;
    const double y = 2 * rule.points(n, 1) - 1;
    const double weight = rule.weights[n] * std::sqrt(1 + x * x + y * y);
    moments[0] += weight;
    moments[1] += 5 * weight * (1.5 * x * x - 0.5);
    moments[2] += 25 * weight * (1.5 * x * x - 0.5) * (1.5 * y * y - 0.5);
  }
  return fmt::format("({} + {}*(1.5*x^2 + 1.5*y^2 - 1) + {}*(1.5*x^2 - 0.5)*(1.5*y^2 - 0.5))", moments[0],
                     moments[1], moments[2]);
}

// With this ambient temperature a coarse cell takes u = 1 for exact, since it sees only that projection.
TEST(Hexahedra, ConvectionOnAWarpedFaceCountsInFull) {
  const auto saddle = [](const Point& x) { return Point(x[0], x[1], x[2] + x[0] * x[1]); };
  const Assignments problem{
      "Problem/Initial value=1",
      "Problem/Source=0",
      "Problem/Exact solution=1",
      "Boundary/Heat flux=all: 0",
      "Boundary/Transfer coefficient=zmax: 10",
      "Boundary/Ambient temperature=zmax: " + projected_density(4) + "/sqrt(1 + x^2 + y^2)"};
  const output::Record coarse =
      one_cell(problem + Assignments{"Discretization/Quadrature tolerance=1e-9"}, saddle).run();
  const output::Record fine =
      one_cell(problem + Assignments{"Discretization/Space degree=5", "Discretization/Refinement level=1",
                                     "Discretization/Time steps=automatic",
                                     "Discretization/Time points=0, 0.01, 0.1, 1"},
               saddle)
          .run();
  // Both "errors" are distances from 1.
  const double least_error = std::sqrt(fine.error) - fine.totals.bound() - std::sqrt(coarse.error);
  EXPECT_GT(least_error, 0.01);
  EXPECT_GE(coarse.totals.bound(), least_error);
}

}  // namespace
}  // namespace equiflux::tests
