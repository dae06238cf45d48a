#pragma once

#include "equiflux/data/model.h"
#include "equiflux/flux/tensor_patch.h"
#include "equiflux/spaces/slab_mesh.h"

#include <map>
#include <memory>
#include <vector>

namespace equiflux::flux {

/// By subcell, the numbers of the boundary faces whose prescribed flux is not 0.
using LoadedFaces = std::multimap<int, int>;

/// The patches ω_a of a slab's mesh, each solved on the rank that owns its vertex.
///
/// A subcell has a share in the patch of each of its slots: the outflow that the patch asks of it, then a
/// reaction or a flux for each of its open faces. Share number `subcell · corners + slot` is that of a slot.
class Patches {
 public:
  /// Collective.
  Patches(const spaces::SlabMesh& mesh, const data::Model& model, const LoadedFaces& loaded);

  /// Whether a vertex has a TensorPatch, which needs no shares.
  bool is_tensor(int vertex) const { return is_tensor_[vertex]; }

  /// The faces of a share whose flux is unknown: those inside ω_a and, for a vertex with a
  /// prescribed temperature, those that have one.
  FaceSet open_faces(int share) const { return open_faces_[share]; }

  /// Room for all shares, those that other ranks have in this rank's patches included.
  algebra::Field make_shares(int rows) const;

  /// Collective. Replaces the reactions by the fluxes.
  void solve(algebra::Field& shares) const;
  void solve(TensorData& data) const;

 private:
  /// The patches of one pattern.
  struct Group {
    Pattern pattern;
    std::vector<int> shares;  ///< patch by patch
    mutable std::weak_ptr<const PatchProblem> problem;
  };
  struct TensorGroup {
    std::shared_ptr<const TensorPatch> problem;
    std::vector<int> subcells;  ///< patch by patch
  };
  /// A share in a patch that this rank solves.
  struct Entry {
    int vertex;
    int slot;
    const mesh::Cell* cell;
    int share;
  };

  void group(const spaces::SlabMesh& mesh, const data::Model& model, const LoadedFaces& loaded,
             std::vector<Entry> entries);
  Pattern pattern_of(const spaces::SlabMesh& mesh, const data::Model& model, const Entry* first,
                     const Entry* last) const;
  bool joins_tensor_group(const spaces::SlabMesh& mesh, const LoadedFaces& loaded, const Pattern& pattern,
                          const Entry* entries);

  static void solve(const Group& group, algebra::Field& shares);

  std::vector<FaceSet> open_faces_;
  std::vector<int> widths_;  ///< the columns of each share
  int own_shares_ = 0;
  std::vector<Group> groups_;
  std::map<std::tuple<long, int, TensorKind>, TensorGroup> tensor_groups_;  ///< by shape, p_a and kind
  std::vector<bool> is_tensor_;
  algebra::Halo halo_;
};

}  // namespace equiflux::flux
