#pragma once

#include "equiflux/goal/kernel.h"
#include "equiflux/goal/residual.h"
#include "equiflux/support/shelf.h"

#include <optional>

namespace equiflux::goal {

/// A window of a dual problem, whose large arrays lie on a shelf.
struct DualWindow {
  Residual residual;          ///< without its field
  std::optional<int> field;   ///< P*
  std::optional<int> values;  ///< Z; an impulse has none
  Vector energies, sizes;  ///< bounds on the energy and on the c-weighted L² norm of Z's modes, not squared
};

/// Moves the field of a dual's residual to the shelf.
DualWindow shelve(Residual residual, Shelf& shelf);

/// Collective. The same with the slab's reconstruction Z.
DualWindow shelve(Residual residual, const scheme::Slab& slab, const data::Model& model, Shelf& shelf);

/// What two windows add to a quantity. The two blames sum to the radius.
struct Contribution {
  double centre = 0;
  Blame primal, dual;
  double magnitude = 0;  ///< of the terms that cancel in the centre

  double radius() const { return primal.total() + dual.total(); }
  Contribution& operator+=(const Contribution& more);
};

/// What a primal residual's P and an impulse of the norm 1 at s = 0 add to the radius of the answer at t.
Contribution impulse_at_start(const Residual& primal, double t, const Spectrum& spectrum);

/// A residual of the primal problem and a window of the dual.
class Pair {
 public:
  Pair(const Residual& primal, const DualWindow& dual, const Shelf& shelf, Spectrum spectrum)
      : primal_(primal), dual_(dual), shelf_(shelf), spectrum_(spectrum) {}

  /// Collective. For the answer at the time t, which must not lie before the end of the primal's window.
  Contribution at(double t) { return contribution(t, false); }

  /// Collective. The same if the integral of P* over the window is left to an impulse at s = 0, whose radius
  /// impulse_at_start() gives. The primal's window must have a length.
  Contribution beside_start(double t) { return contribution(t, true); }

 private:
  Contribution contribution(double t, bool is_beside_start);
  void add_residual_of_dual(const basis::Step& window, Contribution& sum);
  void add_doubts(const basis::Step& window, Contribution& sum) const;
  Contribution product_of_residuals(const basis::Step& window, bool is_beside_start);
  Contribution product_of_fields(const basis::Step& window, bool is_beside_start);

  /// Collective. The products of all rows of a matrix with all rows of one on the shelf.
  Matrix products(const Matrix& rows, int shelved) const;

  const Residual& primal_;
  const DualWindow& dual_;
  const Shelf& shelf_;
  Spectrum spectrum_;
  std::optional<Matrix> tested_, fields_;  ///< moments · Z and (P, P*), with the primal's time reversed
};

}  // namespace equiflux::goal
