#pragma once

#include "equiflux/basis/time.h"
#include "equiflux/goal/part.h"

/// How strongly a residual of the primal problem in one window of time acts on one of the dual in another.
///
/// Both windows are given in the dual's time, which runs backwards from an answer's. A window of length 0
/// holds an impulse. With a the primal's mode in time and b the dual's, their correlation at the lag u is
/// C(u) = ∫ a(s + u) b(s) ds, and an eigenfunction of the eigenvalue λ couples them by k(λ) = ∫ λ e^(−λu)
/// C(u) du.
namespace equiflux::goal {

/// What is known of the eigenvalues.
struct Spectrum {
  double least_rate;  ///< λ₁
  bool is_steady;     ///< then both windows are (0, 1), C_F = 1 and k = 1
};

/// C(lag), with a row for each Legendre mode of the primal and a column for each of the dual.
Matrix correlation(const basis::Step& primal, const basis::Step& dual, double lag);

/// ∫ x e^(−xξ) L_m(ξ) dξ over (0, 1), for the first orthonormal Legendre polynomials.
Vector exponential_moments(double x, int count);

/// √(2m + 1), the greatest values of those polynomials.
Vector legendre_maxima(int count);

/// Bounds on |k(λ) − C(0)/2| for λ = 0 and all λ ≥ λ₁. The primal's window must have a length.
Matrix coupling(const basis::Step& primal, const basis::Step& dual, const Spectrum& spectrum);

/// The first column of that, once the integral of the dual's constant mode has been taken out of it as an
/// impulse at s = 0. A dual window without a length must lie there.
Vector coupling_beside_start(const basis::Step& primal, const basis::Step& dual, const Spectrum& spectrum);

/// A bound on what two parts add to a quantity's error, if so much time lies between their windows.
double loose_product(const Part& primal, const Part& dual, double gap, const Spectrum& spectrum);

}  // namespace equiflux::goal
