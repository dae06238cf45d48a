#include "equiflux/basis/operators.h"
#include "equiflux/basis/polynomials.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/basis/time.h"

#include <gtest/gtest.h>

namespace equiflux::basis {
namespace {

using algebra::times;
using algebra::times_transposed;

const std::vector<ReferenceCell> cells{ReferenceCell(1), ReferenceCell(2), ReferenceCell(3),
                                       ReferenceCell(2, true), ReferenceCell(3, true)};

TEST(Basis, ModesAreOrthonormal) {
  for (const ReferenceCell& cell : cells) {
    const int degree = cell.dim() == 3 ? 6 : 14;
    const Matrix values = modes_at(cell, degree, gauss(cell, degree + 3).points);
    EXPECT_TRUE(
        times_transposed(values * gauss(cell, degree + 3).weights.asDiagonal(), values).isIdentity(1e-12))
        << cell.key();
  }
}

TEST(Basis, DerivativesAndTracesObeyTheDivergenceTheorem) {
  for (const ReferenceCell& cell : cells)
    for (int axis = 0; axis < cell.dim(); ++axis) {
      const Matrix v = Matrix::Random(1, cell.modes(5));
      double through_faces = 0;
      for (int f = 0; f < cell.faces(); ++f)
        through_faces += cell.normal(f)[axis] * trace(cell, 5, f)(v).squaredNorm();
      EXPECT_NEAR(2 * v.cwiseProduct(derivative(cell, 5, axis)(v)).sum(), through_faces, 1e-10);
    }
}

TEST(Basis, StiffnessBoundHoldsForAllPolynomials) {
  for (const ReferenceCell& cell : cells) {
    const int modes = cell.modes(6);
    Matrix stiffness = Matrix::Zero(modes, modes);
    for (int axis = 0; axis < cell.dim(); ++axis)
      stiffness += times_transposed(derivative(cell, 6, axis).dense(), derivative(cell, 6, axis).dense());
    Matrix bound = Matrix::Zero(modes, modes);
    for (int m = 0; m < modes; ++m) bound(m, m) = stiffness_bound(cell, exponents(cell, 6)[m]);
    const double squared_length = cell.is_simplex() ? 2 : 1;
    const Vector ratios =
        algebra::eigenpairs(bound.bottomRightCorner(modes - 1, modes - 1),
                            squared_length * stiffness.bottomRightCorner(modes - 1, modes - 1))
            .values;
    EXPECT_LE(ratios.maxCoeff(), 1);
    EXPECT_GE(ratios.maxCoeff(), 0.5);
  }
}

TEST(Time, RadauPolynomialFallsFromOneToZeroWithTheJumpWeightAsItsSquare) {
  for (int q = 0; q <= 10; ++q) {
    const Vector radau = radau_polynomial(q);
    EXPECT_NEAR(times(value_at(q + 1, 0), radau)(0), 1, 1e-13);
    EXPECT_NEAR(times(value_at(q + 1, 1), radau)(0), 0, 1e-13);
    EXPECT_NEAR(3 * radau.squaredNorm(), jump_weight({1, 4, q}), 1e-14);
  }
}

TEST(Time, ReconstructingTheEndProjectionMatchesBothEnds) {
  for (int q = 0; q <= 6; ++q) {
    const Matrix g = Matrix::Random(q + 5, 1);
    Vector reconstructed = Vector::Zero(q + 2);
    reconstructed.head(q + 1) = times(end_projection(q + 4, q, false), g);
    reconstructed +=
        radau_polynomial(q) * (times(value_at(q + 4, 0), g) - times(value_at(q + 1, 0), reconstructed))(0);
    EXPECT_TRUE(reconstructed.isApprox(times(end_projection(q + 4, q + 1, true), g), 1e-12));
  }
}

}  // namespace
}  // namespace equiflux::basis
