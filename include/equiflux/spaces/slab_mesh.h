#pragma once

#include "equiflux/algebra/batches.h"
#include "equiflux/algebra/field.h"
#include "equiflux/algebra/halo.h"
#include "equiflux/mesh/common_refinement.h"
#include "equiflux/problem/settings.h"
#include "equiflux/spaces/contact_faces.h"

#include <vector>

namespace equiflux::spaces {

class Space;

/// The common refinement with the hat functions ψ_a of the current mesh, whose supports ω_a cover it.
/// As many hat functions are not zero on a subcell as it has corners; each of them has a slot there.
class SlabMesh : public mesh::CommonRefinement {
 public:
  struct Vertex {
    int owner;
    long name;   ///< unique on the owner
    int degree;  ///< p_a
    bool is_dirichlet;
  };

  /// Collective. The kind of flux, which must not be `automatic`, sets the flux degrees.
  SlabMesh(const Space& space, std::vector<mesh::Leaf> previous, problem::FluxKind flux);

  const std::vector<Vertex>& vertices() const { return vertices_; }
  /// For one column a vertex.
  const algebra::Halo& halo() const { return halo_; }

  /// The vertex whose hat function has a slot on a cell of the grid.
  int vertex(int cell, int slot) const { return slots_[cell * reference().corners() + slot]; }

  /// The values of a subcell's hat functions (rows) at its corners (columns).
  const Matrix& hats(int subcell) const { return tables_[table_of_[subcell]]; }
  /// Whether they are the reference cell's own.
  bool has_plain_hats(int subcell) const { return table_of_[subcell] == 0; }

  /// For the paper's flux, the greatest p_a on a subcell. For the economical one its own degree, or one more
  /// beside cells of a higher one.
  int flux_degree(int subcell) const { return flux_degrees_[subcell]; }

  /// The subcells, in batches of equal degree, flux_degree() and quadrature.
  const std::vector<algebra::Batch>& batches() const { return batches_; }

  /// Boundary faces that are the same face of their subcells, which belong in one batch.
  struct FaceBatch {
    int face;
    algebra::Batch numbers;  ///< in boundary()
    algebra::Batch subcells;
  };
  const std::vector<FaceBatch>& boundary_batches() const { return boundary_batches_; }

  /// Polynomials on the current cells, or on the previous leaves, as polynomials on the subcells.
  /// They have `extra` more degrees than their cells, or no columns.
  algebra::Field from_current(const algebra::Field& field, int extra = 0) const;
  algebra::Field from_previous(const algebra::Field& field, int extra = 0) const;

  /// Collective. As ContactFaces::jumps(); empty if the mesh has no contact.
  algebra::Field across_contacts(const algebra::Field& field) const {
    return contacts_ ? contacts_->jumps(field) : algebra::Field();
  }

 private:
  void find_vertices(const Space& space);
  void tabulate_hats(const Space& space);
  void choose_flux_degrees(problem::FluxKind flux);
  void form_batches();
  algebra::Field on_subcells(const algebra::Field& field, int extra, bool is_previous) const;

  std::vector<Vertex> vertices_;
  algebra::Halo halo_;
  std::vector<int> slots_, table_of_, flux_degrees_;
  std::vector<Matrix> tables_;
  std::vector<algebra::Batch> batches_;
  std::vector<FaceBatch> boundary_batches_;
  std::optional<ContactFaces> contacts_;
};

}  // namespace equiflux::spaces
