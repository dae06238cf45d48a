#pragma once

#include "equiflux/mesh/grid.h"

#include <deque>

namespace equiflux::mesh {

/// The coarsest mesh that refines both the previous mesh and the current one, within this rank's cells.
class CommonRefinement {
 public:
  struct Subcell {
    const Cell* cell;
    int degree;    ///< the larger of the old and the new
    int current;   ///< the cell of the grid that holds it
    int previous;  ///< the previous leaf that holds it
    /// Where it lies in those two, if it is smaller.
    const basis::Placement* in_current = nullptr;
    const basis::Placement* in_previous = nullptr;
  };

  /// Collective. `previous` are the leaves of the previous mesh that overlap this rank's cells.
  CommonRefinement(std::shared_ptr<const Grid> grid, std::vector<Leaf> previous);
  CommonRefinement(const CommonRefinement&) = delete;
  CommonRefinement& operator=(const CommonRefinement&) = delete;

  const Grid& grid() const { return *grid_; }
  const ReferenceCell& reference() const { return grid_->reference(); }
  const std::vector<Leaf>& previous() const { return previous_; }

  int size() const { return count(subcells_); }
  long global_size() const { return global_size_; }
  const Subcell& operator[](int i) const { return subcells_[i]; }

  std::vector<const Shape*> shapes(const std::vector<int>& subcells) const {
    std::vector<const Shape*> result(subcells.size());
    for (std::size_t m = 0; m < subcells.size(); ++m) result[m] = subcells_[subcells[m]].cell->shape.get();
    return result;
  }

  /// The faces on the domain's boundary.
  struct Face {
    int subcell;
    int face;
  };
  const std::vector<Face>& boundary() const { return boundary_; }
  /// Its position in CoarseMesh::boundaries.
  int region_of(const Face& face) const {
    const Cell& cell = *subcells_[face.subcell].cell;
    return grid_->coarse().trees[cell.id.tree].boundaries[cell.boundaries[face.face]];
  }

 private:
  std::shared_ptr<const Grid> grid_;
  std::vector<Leaf> previous_;
  std::vector<Subcell> subcells_;
  std::vector<Face> boundary_;
  std::deque<Cell> finer_cells_;
  std::deque<basis::Placement> placements_;
  long global_size_;
};

}  // namespace equiflux::mesh
