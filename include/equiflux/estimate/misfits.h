#pragma once

#include "equiflux/data/nonlinearity.h"
#include "equiflux/estimate/composition.h"
#include "equiflux/scheme/slab.h"

/// What the scheme's stand-ins miss of the terms that they stand for: doc/nonlinear.md, "The residual".
namespace equiflux::estimate {

/// A subcell's temperatures during a slab.
struct History {
  History(const scheme::Slab& slab, const data::Model& model, int subcell);

  const scheme::Slab& slab;
  int subcell;
  const mesh::Cell& cell;
  data::Coefficients coefficients;
  data::Site site;
  Matrix reconstruction;  ///< ℐu
  Cube solution;          ///< u_hτ
  Interval range;         ///< which holds u_hτ and ℐu
  double greatest_jump;   ///< of |⟦u⟧|, and so of |ℐu − u_hτ|
};

/// A norm, and about how much of it a shorter step would remove.
struct Misfit {
  double size = 0;
  double time_share = 0;
  double aliased = 0;  ///< the part that tests functions of the cell's own degree; not for storage
};

/// Bounds on the norms of ∇u_hτ, and of that times the Radau polynomial, with the reference conductivity.
struct GradientNorms {
  double plain = 0, with_radau = 0;
};
GradientNorms gradient_norms(const History& history);

/// ‖k(u_hτ) ∇u_hτ − the drive‖, likewise. Its doubt need not be less than `wanted`.
Misfit conduction_misfit(const History& history, const data::Response& conduction, double wanted);

/// c(ℐu) ∂ₜℐu − the rate.
struct StorageMisfit {
  Misfit on_gradient;  ///< what it loads there, without its mean over the cell
  Misfit heat;         ///< ∫ |that mean| dt, times the cell's volume
  double travel;       ///< ∬ c₀ |∂ₜℐu|
  int legs;            ///< how many times ℐu at one point can run through a temperature

  /// A window in space, for the whole slab.
  struct Column {
    Interval range;
    double capacity;  ///< ∫ c₀
    double travel;
  };
  std::vector<Column> columns;  ///< only if c may jump
};
StorageMisfit storage_misfit(const History& history, const data::Response& storage, double wanted);

/// On a face of SlabMesh::boundary() that has a loss.
struct FaceMisfit {
  Misfit loss;     ///< the root mean square of loss(u_hτ) − its stand-in
  Interval range;  ///< which holds u_hτ and ℐu there
  double jump;     ///< the root mean square of ⟦u⟧
  double greatest_jump;
  double greatest_lifting;  ///< of |w|
};
FaceMisfit face_misfit(const scheme::Slab& slab, const data::Model& model, int number, double wanted);

/// The greatest |g − ℐu| on a Dirichlet face of SlabMesh::boundary(), or the greatest |g − ℐu − w|.
enum class Lifting { left_out, included };
double greatest_leftover(const scheme::Slab& slab, const data::Model& model, int number, Lifting lifting);

/// The greatest |w| on a subcell.
double greatest_lifting(const scheme::Slab& slab, int subcell);

}  // namespace equiflux::estimate
