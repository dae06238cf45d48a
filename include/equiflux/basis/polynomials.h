#pragma once

#include "equiflux/basis/reference_cell.h"

/// Every polynomial outside the scheme's linear system is a row of coefficients in an orthonormal basis:
/// products of Legendre polynomials on boxes, Dubiner's polynomials on simplices. Mode 0 is the constant 1.
namespace equiflux::basis {

using Exponents = std::array<int, 3>;

/// The degrees of each mode's factors. Boxes run through the first fastest; simplices by total degree.
const std::vector<Exponents>& exponents(const ReferenceCell& cell, int degree);

/// The least degree whose space holds the mode.
int degree_of(const ReferenceCell& cell, const Exponents& mode);

/// Each mode's Λ in Σ Λ v_m² ≤ L² mean |∇v|², where L is a box's longest edge or a simplex's diameter.
/// The modes are the eigenfunctions of a degenerate Laplacian (doc/method.md).
double stiffness_bound(const ReferenceCell& cell, const Exponents& mode);

/// Legendre's polynomials 0 … degree (rows), orthonormal on (0, 1), at the given points (columns).
Matrix legendre(int degree, const Vector& points);

/// The values of all modes (rows) at the given points (columns).
Matrix modes_at(const ReferenceCell& cell, int degree, const Matrix& points);

/// sⁿ Pₙ(x/s) for Jacobi's polynomials with the weight (1 − x)^α (1 + x)^β, for n = 0 … degree.
Vector scaled_jacobi(int degree, double alpha, double beta, double x, double s);

}  // namespace equiflux::basis
