#pragma once

#include "equiflux/data/window.h"
#include "equiflux/estimate/cube.h"
#include "equiflux/formula/extremes.h"

/// A formula of a computed temperature, on a cell or face during a slab: doc/nonlinear.md, "Formulas of a
/// polynomial".
namespace equiflux::estimate {

/// A polynomial that is near an analytic formula at every point. It is never computed.
struct NearPolynomial {
  PerAxis degrees{};
  double distance = HUGE_VAL;  ///< from the interpolant at Chebyshev's points
};

/// The lowest degrees, up to `highest`, that bring it within `wanted`. The formula need not hold u.
NearPolynomial near_polynomial(const formula::Program& program, const data::Site& site, const Cube& u,
                               double wanted, int highest);

/// The box of a window, with these temperatures.
formula::Box box_of(const data::Site& site, const data::Window& window, Interval u);

/// One of some equal windows, by its row and column as in Cube::middles_and_radii().
data::Window window_at(const PerAxis& parts, int row, int column);

/// A formula at a lattice's points, with these temperatures there.
Matrix values_on(const formula::Program& program, const data::Site& site, const Lattice& lattice,
                 const Matrix& u);

/// Samples from which the norms of g(u) F − D follow, for polynomials F and D. In the norm of the lattice's
/// rule, and in every mean, those of `values` · F − D are off by at most that of `doubts` · F.
struct Composition {
  /// F has at most the degrees of u, or is 1 if there is no factor, and D has at most those of u. The doubts
  /// need not be smaller than `wanted`.
  Composition(const formula::Program& value, const formula::Program& slope, const data::Site& site,
              const Cube& u, bool has_factor, double wanted);

  Lattice lattice;
  Matrix values, doubts;
  bool is_piecewise =
      true;  ///< whether the values are those of a polynomial on each window, and the doubts its distance
  double time_share = 0;  ///< about how much of the doubts a shorter step would remove
};

}  // namespace equiflux::estimate
