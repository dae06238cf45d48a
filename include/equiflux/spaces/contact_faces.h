#pragma once

#include "equiflux/algebra/field.h"
#include "equiflux/mesh/common_refinement.h"
#include "equiflux/mesh/faces.h"

namespace equiflux::spaces {

/// Pairs the two sides of the contact faces of a common refinement, which must outlive it.
class ContactFaces {
 public:
  /// Collective.
  explicit ContactFaces(const mesh::CommonRefinement& mesh);

  /// Collective. For each contact face of CommonRefinement::boundary(), a function's trace less that from the
  /// other side, in the subcell's degree. Each space gives both sides the same polynomials there, so for its
  /// functions that is exact. Other faces get no columns.
  algebra::Field jumps(const algebra::Field& on_subcells) const;

 private:
  /// A side's part in the trace beyond another.
  struct Partner {
    int side, beyond;  ///< among the own sides, then the ghosts'
    mesh::FacePlacement where;
    bool holds;  ///< whether the side holds its partner's face, and not the other way round
  };

  const mesh::CommonRefinement& mesh_;
  std::vector<int> own_;                    ///< in CommonRefinement::boundary()
  std::vector<std::vector<int>> of_cells_;  ///< the own sides in each cell of the grid
  std::vector<int> degrees_;                ///< of all sides
  std::vector<Partner> partners_;
};

}  // namespace equiflux::spaces
