#pragma once

#include "equiflux/basis/time.h"
#include "equiflux/data/expansion.h"
#include "equiflux/data/model.h"
#include "equiflux/scheme/state.h"
#include "equiflux/scheme/weights.h"
#include "equiflux/spaces/metric.h"
#include "equiflux/spaces/slab_mesh.h"

#include <memory>
#include <optional>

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

/// The polynomials that stand for the terms that are not linear. With these in their places the solution
/// fulfils the linear scheme, so the flux and the terms of the bound are made as ever. Each has the degrees
/// of u_hτ, and is empty if the model has no such term.
struct StandIns {
  algebra::Field rate;   ///< for τ ∂ₜH(ℐu) over the reference capacity
  algebra::Field drive;  ///< for κ(u_hτ) ∇̂u_hτ over the reference conductivity, axis after axis
  algebra::Field loss;   ///< on the boundary faces; it has no columns on those without one
};

/// A solved slab as plain data. Fields are on the subcells of the slab's mesh, unless they say otherwise.
struct Slab {
  std::shared_ptr<const SlabMesh> mesh;
  basis::Step step;
  algebra::Field temperature;          ///< u_hτ
  algebra::Field on_cells;             ///< the same on the current cells
  algebra::Field jump;                 ///< ⟦u⟧ = u_hτ(t_{n−1}) − u_hτ(t_{n−1}+)
  algebra::Field across, jump_across;  ///< SlabMesh::across_contacts() of u_hτ and of ⟦u⟧
  data::Expansion source;              ///< of the subcell's flux_degree()
  data::Expansion inflow;              ///< likewise, on the slab's mesh's boundary faces
  bool has_datums = false;  ///< whether that is the model's, which lacks α times data::Condition::datum
  Lifting lifting;
  StandIns stand_ins;  ///< their loss has been taken off the `inflow`
  std::optional<algebra::Field>
      switched;  ///< the jump of ℐu at a switch of the boundary temperature, if there is one
  State end;

  long dofs = 0;
  int iterations = 0;
  int newton_steps = 0;
  bool is_iterative = false;
  bool stalled = false;
  double solver_error = 0;  ///< about the squared energy of what the iterations leave
};

/// For a batch of the slab's mesh, c hᵈ ∂ₜℐu with the typical c.
Matrix storage_rates(const Slab& slab, const data::Model& model, const algebra::Batch& subcells);

/// For such a batch, the projection onto `degree` of hᵈ r J (f − c ∂ₜℐu): what ∇̂·σ has to
/// balance.
Matrix net_source(const Slab& slab, const data::Model& model, const algebra::Batch& subcells, int degree);

/// For such a batch, ∇̂u_hτ, or what stands for it if the conductivity depends on the temperature.
Components drive(const Slab& slab, const algebra::Batch& subcells);

/// κ∇u_hτ on the reference cell, projected onto the batch's degree.
Components conducted(const Slab& slab, const data::Model& model, const algebra::Batch& subcells);

/// τ ∂ₜℐv for a stack of functions v of this degree in time, and one of their jumps.
Matrix reconstructed_rates(const Matrix& functions, const Matrix& jumps, int degree);

/// κ hᵈ⁻² on each row of a stack of subcells.
Vector conductances(const Slab& slab, const data::Model& model, const algebra::Batch& subcells,
                    int rows_each);

/// What times the film is the heat that leaves through a batch of boundary faces: the typical α hᵈ⁻¹ times
/// the trace of a function, or on a contact face the conductance times its jump `across`.
Matrix film_drive(const SlabMesh& mesh, const data::Model& model, const SlabMesh::FaceBatch& faces,
                  const algebra::Field& function, const algebra::Field& across);

/// That of u_hτ above the conditions' datums.
Matrix film_drive(const Slab& slab, const data::Model& model, const SlabMesh::FaceBatch& faces);

/// The heat that the conditions on a batch of boundary faces let out of the body, α u_hτ − inflow, per unit
/// of a face's reference measure, in the basis of `degree`.
Matrix prescribed_outflows(const Slab& slab, const data::Model& model, const SlabMesh::FaceBatch& faces,
                           int degree);

}  // namespace equiflux::scheme
