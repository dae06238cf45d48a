#pragma once

#include "equiflux/algebra/dense.h"

/// Polynomials in time are columns of Legendre coefficients, orthonormal for the mean over the slab.
namespace equiflux::basis {

/// A slab's time interval and degree q.
struct Step {
  double start = 0;
  double end = 0;
  int degree = 0;

  double length() const { return end - start; }
  int modes() const { return degree + 1; }
  double time(double fraction) const { return start + fraction * length(); }
};

/// The row that evaluates a polynomial at a fraction of the slab.
Matrix value_at(int degree, double fraction);

/// τ ∂ₜ on the modes 0 … degree.
Matrix time_derivative(int degree);

/// G with τ ∂ₜℐv = G v − value_at(0)ᵀ v(t_{n−1}): the matrix of dG(q).
Matrix upwind_derivative(int degree);

/// The q + 2 coefficients of (−1)^q (L_q − L_{q+1})/2, by which the jump enters the Radau reconstruction.
Vector radau_polynomial(int degree);

/// C_q, with which ‖∫ v‖ ≤ C_q τ ‖v‖ for all v that are orthogonal to degree q.
double oscillation_constant(int degree);

/// From the coefficients of degree `from` to those of the polynomial of degree `to` that has the same value
/// at the slab's end, if `at_start` also at its start, and as many equal moments as that leaves room for.
Matrix end_projection(int from, int to, bool at_start);

/// ∫ ‖∇(u − ℐu)‖² over a slab, per unit ‖∇⟦u⟧‖².
double jump_weight(const Step& step);

}  // namespace equiflux::basis
