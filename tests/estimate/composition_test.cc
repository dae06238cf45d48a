// Formulas of random polynomials, against sums over many points.

#include "equiflux/estimate/composition.h"

#include "equiflux/basis/polynomials.h"
#include "equiflux/formula/factors.h"
#include "equiflux/formula/parser.h"
#include "harness.h"

namespace equiflux::tests {
namespace {

using estimate::Cube;
using estimate::Lattice;

/// A polynomial of the degree 2 in space and 1 in time, on one cell.
struct Specimen {
  Specimen(const basis::ReferenceCell& cell, Dice& dice) : cell(cell), modes(2, cell.modes(2)) {
    const double size = std::pow(10, dice.real(-2, -0.5));
    modes = modes.unaryExpr([&](double /*unset*/) { return dice.real(-size, size); });
    modes(0, 0) += 0.5;
    std::array<Point, 8> corners;
    for (int c = 0; c < cell.corners(); ++c) corners[c] = cell.corner(c);
    map = mesh::Map(cell, corners);
  }

  /// Without Chebyshev's basis.
  Matrix on(const Lattice& lattice) const {
    return basis::legendre(1, lattice.in_time().points.col(0)).transpose() * modes *
           basis::modes_at(cell, 2, lattice.in_space().points);
  }

  basis::ReferenceCell cell;
  Matrix modes;
  mesh::Map map;
};

double norm_on(const Lattice& lattice, const Matrix& samples) {
  return std::sqrt(lattice.in_time().weights.dot(samples.cwiseAbs2() * lattice.in_space().weights));
}

const std::array cells{basis::ReferenceCell(1), basis::ReferenceCell(2), basis::ReferenceCell(2, true)};

TEST(Cubes, EncloseTheirValuesOnEachWindow) {
  Dice dice(1);
  for (const basis::ReferenceCell& cell : {cells[0], cells[1], cells[2], basis::ReferenceCell(3, true)}) {
    const Specimen u(cell, dice);
    const Cube cube(cell, 2, u.modes);
    const Lattice lattice(cell, {2, 4, 1, 2}, {5, 5, 5, 5});
    const Matrix values = u.on(lattice);
    EXPECT_LT((cube.on(lattice) - values).norm(), 1e-12);
    EXPECT_LT((lattice.projected(values, 2) -
               basis::legendre(1, lattice.in_time().points.col(0)).transpose() * u.modes)
                  .norm(),
              1e-12);
    const auto [middles, radii] = cube.middles_and_radii(lattice.parts);
    const std::vector<int> windows = lattice.windows_of_columns();
    for (Index column = 0; column < values.cols(); ++column)
      for (Index row = 0; row < values.rows(); ++row)
        ASSERT_LE(std::abs(values(row, column) - middles(row / 5, windows[column])),
                  radii(row / 5, windows[column]));
  }
}

TEST(Compositions, EncloseTheNormOfAMisfit) {
  Dice dice(2);
  for (const char* text : {"exp(3*u)", "1/(0.1 + u^2)", "sin(40*u + 3*x*t)", "abs(u - 0.5)",
                           "1 + 9*(u > 0.5)", "1 + exp(-1e4*(u - 0.51)^2)", "max(u, 0.4 + 0.2*t*x)"})
    for (const basis::ReferenceCell& cell : cells)
      for (const double wanted : {1e-1, 1e-6}) {
        const Specimen u(cell, dice);
        const data::Site site{data::Domain(u.map), {0, 1}};
        const formula::Program value(formula::parse(text));
        const estimate::Composition composition(value, formula::Program(slope_of(value.expression())), site,
                                                Cube(cell, 2, u.modes), true, wanted);

        // The misfit is (g(u) − g(1/2)) u.
        const double middle = value({}, 0.5);
        const Lattice fine(cell, {16, 16, 1, 16}, {4, 4, 1, 4});
        const Matrix dense = u.on(fine);
        const double truth =
            norm_on(fine, (values_on(value, site, fine, dense).array() - middle) * dense.array());
        const Matrix factor = u.on(composition.lattice);
        const double sampled =
            norm_on(composition.lattice, (composition.values.array() - middle) * factor.array());
        EXPECT_NEAR(sampled, truth,
                    norm_on(composition.lattice, composition.doubts.cwiseProduct(factor)) + 1e-12)
            << text;
      }
}

}  // namespace
}  // namespace equiflux::tests
