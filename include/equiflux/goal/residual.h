#pragma once

#include "equiflux/estimate/terms.h"
#include "equiflux/flux/flux.h"
#include "equiflux/goal/part.h"

namespace equiflux::goal {

/// The integral of a dual's P* from s = 0 to the end of its last window so far.
struct FieldIntegral {
  std::vector<Matrix> plain, weighted;  ///< batch by batch
  std::vector<double> doubts;           ///< by how much a rough conductivity may move each own cell's part
  std::vector<double> by_cell;          ///< bounds on the own cells' parts of its squared norm
};

/// The residual of U in a window of time, or an impulse of it at one time. It is (P, ∇v) plus the `parts`.
///
/// Matrices have a row for each Legendre mode in time, and this rank's numbers side by side. Their columns
/// agree for all residuals on one mesh.
struct Residual {
  basis::Step window;  ///< its degree is that of P

  /// P, with its component on convective faces. The primal's has the weights of (P, P*) in it.
  Matrix field;
  Vector norms;        ///< of P's modes; empty if there is no P
  Vector time_shares;  ///< of their squares, the part that is the error in time
  std::vector<Part> parts;
  std::vector<Part> instead;  ///< if not empty, these describe the whole residual too

  // Only for the primal: the residual of a polynomial Z of the cells' degrees is moments · Z, but for the
  // doubts.
  Matrix moments;
  double scale = 0;  ///< of the terms that cancel in the moments, as an energy norm at one time
  std::vector<Part> doubts;
  std::vector<Part> tails;  ///< doubts that are orthogonal to the polynomials of the scheme's degree in time

  /// Each own cell's part of ‖P‖², summed over the modes.
  std::vector<double> by_cell;
};

/// Collective. The residual of a slab whose mesh has not changed. A steady slab may be stretched to any
/// window. A dual's has an `integral`, to which its field is added; the primal's has none.
Residual residual_of(const scheme::Slab& slab, const flux::Flux& sigma, const estimate::Figures& total,
                     const data::Model& model, double start, double end, FieldIntegral* integral);

/// The reconstruction ℐu on a batch of cells.
Matrix reconstruction(const scheme::Slab& slab, const algebra::Batch& cells);

}  // namespace equiflux::goal
