#pragma once

#include "equiflux/algebra/halo.h"
#include "equiflux/mesh/faces.h"
#include "equiflux/spaces/slab_mesh.h"

namespace equiflux::flux {

/// The modes of σ·n on the faces of a slab's mesh, which make σ a field of H(div).
///
/// A face belongs to its holder: the coarser of the subcells at it, or the first along the curve. Its
/// unknowns are the flux out of the holder, with the least flux_degree() of those subcells. A function on the
/// faces is a matrix with a column for each unknown; those that this rank owns come first.
class FaceUnknowns {
 public:
  /// Collective.
  explicit FaceUnknowns(const spaces::SlabMesh& mesh);

  /// How the flux out of a subcell through one of its faces follows from the unknowns.
  struct Side {
    int face = 0;
    int first = 0, modes = 0;  ///< the face's columns
    float share = 1;           ///< of the face's mean flux: 1 for the holder, else minus its part of the face
    const Matrix* transfer =
        nullptr;  ///< from the face's modes; null if those lead, and `share` does the rest

    bool is_holder() const { return share > 0; }
  };
  const Side& side(int subcell, int face) const { return sides_[subcell * faces_per_cell_ + face]; }

  int faces() const { return count(first_columns_) - 1; }
  int own_faces() const { return own_faces_; }
  Index columns() const { return first_columns_.back(); }
  Index own_columns() const { return first_columns_[own_faces_]; }
  int first_column(int face) const { return first_columns_[face]; }

  /// For a column for each unknown, and for each face.
  const algebra::Halo& halo() const { return halo_; }
  const algebra::Halo& face_halo() const { return face_halo_; }

  /// A subcell of any rank at an own face.
  struct Neighbour {
    int face;
    int number;  ///< among all ranks' subcells
    float share;
  };
  /// Sorted by face.
  const std::vector<Neighbour>& neighbours() const { return neighbours_; }
  /// The number of this rank's first subcell.
  int first_number() const { return first_number_; }

  /// Writes the outward fluxes of a batch's subcells into the first columns of a stack, face after face.
  void gather(const View& function, const algebra::Batch& subcells, Index face_modes, Matrix& stacked) const;
  /// The transposed map, which adds.
  void scatter(const Matrix& stacked, const algebra::Batch& subcells, Index face_modes,
               Eigen::Ref<Matrix> function) const;

 private:
  struct Surroundings;
  void number_faces(const Surroundings& around, const std::vector<mesh::Contact>& contacts,
                    std::vector<algebra::Halo::Block>& blocks);

  int faces_per_cell_;
  int first_number_;
  int own_faces_ = 0;
  std::vector<Side> sides_;
  std::vector<int> first_columns_{0};
  std::vector<Neighbour> neighbours_;
  algebra::Halo halo_, face_halo_;
};

}  // namespace equiflux::flux
