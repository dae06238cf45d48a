#pragma once

#include "equiflux/mesh/cell.h"
#include "equiflux/mesh/partition.h"
#include "equiflux/support/parallel.h"

namespace equiflux::mesh {

/// A cell of the current mesh as a forest reports it.
struct ActiveCell {
  CellId id;
  int owner;
  unsigned index;  ///< among the active cells of the forest's triangulation
  int degree = 0;
};

/// One rank's part of a mesh Tⁿ with its degrees, as plain data: its own cells along the curve, followed
/// by the ghosts, which are the other ranks' cells that touch them.
class Grid {
 public:
  /// Collective. Ghosts get their degrees from their owners. Cells that `before` has are copied from it.
  Grid(std::shared_ptr<const CoarseMesh> coarse, const std::vector<ActiveCell>& own,
       std::vector<ActiveCell> ghosts, const Grid* before);

  const CoarseMesh& coarse() const { return *coarse_; }
  const ReferenceCell& reference() const { return coarse_->reference; }
  const Partition& partition() const { return partition_; }

  /// The number of own cells.
  int size() const { return size_; }
  int size_with_ghosts() const { return count(cells_); }
  long global_size() const { return global_size_; }

  const Cell& operator[](int i) const { return cells_[i]; }
  const ActiveCell& active(int i) const { return active_[i]; }
  int degree(int i) const { return active_[i].degree; }
  std::vector<Leaf> leaves() const;

  /// Collective: what `put(cell, message)` writes for an own cell, `take(ghost, message)` reads for its
  /// ghosts.
  void share(const std::function<void(int, Bytes&)>& put, const std::function<void(int, Bytes&)>& take) const;

 private:
  std::shared_ptr<const CoarseMesh> coarse_;
  int size_;
  long global_size_;
  Partition partition_;
  std::vector<ActiveCell> active_;
  std::vector<Cell> cells_;
  std::map<int, std::vector<int>>
      mirrors_;  ///< for each neighbouring rank, the own cells that are its ghosts
};

}  // namespace equiflux::mesh
