#pragma once

#include "equiflux/basis/time.h"
#include "equiflux/data/expansion.h"
#include "equiflux/data/model.h"
#include "equiflux/scheme/state.h"
#include "equiflux/spaces/metric.h"
#include "equiflux/spaces/slab_mesh.h"

#include <memory>

namespace equiflux::scheme {

using spaces::Components;
using spaces::Metric;
using spaces::SlabMesh;

/// How many degrees in time the lifting has beyond the slab's q.
constexpr int lifting_time_degrees = 4;

/// The function w that gives ℐu + w the boundary temperature, as far as polynomials of some more degrees
/// can. Its fields have no columns on the cells where they vanish, and are empty if all temperatures are 0.
struct Lifting {
  algebra::Field values;  ///< on the subcells
  algebra::Field jump;    ///< that of ℐu + w on the subcells, if the temperature is switched at the start
};

/// A solved slab as plain data. Fields are on the subcells of the slab's mesh, unless they say otherwise.
struct Slab {
  std::shared_ptr<const SlabMesh> mesh;
  basis::Step step;
  algebra::Field temperature;  ///< u_hτ
  algebra::Field on_cells;     ///< the same on the current cells
  algebra::Field jump;         ///< ⟦u⟧ = u_hτ(t_{n−1}) − u_hτ(t_{n−1}+)
  data::Expansion source;      ///< of the subcell's flux_degree()
  data::Expansion inflow;      ///< likewise, on the slab's mesh's boundary faces
  Lifting lifting;
  State end;

  long dofs = 0;
  int iterations = 0;
  bool is_iterative = false;
  bool stalled = false;
  double solver_error = 0;  ///< about the squared energy of what the iterations leave
};

/// For a batch of the slab's mesh, the projection onto `degree` of hᵈ J (f − c ∂ₜℐu): what ∇̂·σ has to
/// balance.
Matrix net_source(const Slab& slab, const data::Model& model, const algebra::Batch& subcells, int degree);

/// κ hᵈ⁻² on each row of a stack of subcells.
Vector conductances(const Slab& slab, const data::Model& model, const algebra::Batch& subcells,
                    int rows_each);

/// The heat that convection takes from a stack of polynomials of the degree `from` on a batch of boundary
/// faces' subcells, per unit of a face's reference measure, in the basis of the degree `to`.
Matrix convected(const SlabMesh& mesh, const data::Model& model, const SlabMesh::FaceBatch& faces,
                 const Matrix& stacked, int from, int to);

/// The heat that the conditions on a batch of boundary faces let out of the body, α u_hτ − inflow, per unit
/// of a face's reference measure, in the basis of `degree`.
Matrix prescribed_outflows(const Slab& slab, const data::Model& model, const SlabMesh::FaceBatch& faces,
                           int degree);

/// ∫ c v² over a cell for each row v.
Vector stored_squares(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree);

/// The mean squares of the rows of a polynomial on a cell's convective faces, times α and the area.
Vector convective_energy(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree);

/// ∫ κ |∇v|² over a cell for each row v.
Vector conductive_energy(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree);

/// The projection onto degree `to` of J times a stack of polynomials.
Matrix times_density(const std::vector<const mesh::Shape*>& shapes, const Matrix& stacked, int from, int to);

}  // namespace equiflux::scheme
