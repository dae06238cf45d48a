#pragma once

#include "equiflux/algebra/batches.h"
#include "equiflux/algebra/halo.h"
#include "equiflux/spaces/skeleton.h"

namespace equiflux::spaces {

/// Vⁿ: all continuous functions with the grid's degree on each cell.
///
/// Its unknowns are the hierarchical coefficients on the entities that do not hang, Dirichlet ones included;
/// the cells' interiors are condensed and stay with the cells. A function is a matrix with a column for each
/// of this rank's unknowns. Each cell's coefficients follow from them by the cell's terms.
///
/// Across a contact face functions may jump. Its entities have unknowns for each of their mesh::Sectors, with
/// the same degrees and constraints, and a cell's terms go on with the functions beyond it, as Element has
/// them.
class Space {
 public:
  /// A cell's hierarchical function `mode` takes `weight` times an unknown.
  struct Term {
    int mode;
    int unknown;
    double weight;
  };
  struct Terms {
    const Term *first, *last;
    const Term* begin() const { return first; }
    const Term* end() const { return last; }
  };

  /// The unknowns of one entity in one sector.
  struct Block : algebra::Halo::Block {
    bool is_fixed;
    bool is_vertex;
    std::array<int, 4> vertices;  ///< the joined() unknowns at those of its corners that do not hang; else −1
    int entity;                   ///< its number in the skeleton
    int sector;                   ///< among the entity's
    int temperature;              ///< a position in Model::temperatures(), if it is fixed
    /// A cell that has the entity, or whose parent has it, and its number there.
    int cell, in_cell;
    bool in_parent;
  };

  /// Collective. For the forest's current grid.
  Space(mesh::Forest& forest, const data::Model& model);

  /// Only the functions on the Dirichlet boundary of `space`, with `extra` more degrees. It has no halo.
  Space(const Space& space, int extra);

  int degree(int cell) const { return grid_->degree(cell) + extra_; }
  const mesh::Grid& grid() const { return *grid_; }
  const std::shared_ptr<const mesh::Grid>& shared_grid() const { return grid_; }
  /// Collective. The hp DoFHandler whose unknowns name the blocks.
  Numbering::AnyHandler dof_handler() const { return numbering_->dof_handler(); }
  const Skeleton& skeleton() const { return *skeleton_; }
  const algebra::Halo& halo() const { return halo_; }

  /// The dimension of Vⁿ.
  long dimension() const { return dimension_; }
  long own_dimension() const { return own_dimension_; }
  /// The number of this rank's unknowns.
  int size() const { return count(block_of_); }
  const std::vector<Block>& blocks() const { return blocks_; }
  const Block& block_of(int unknown) const { return blocks_[block_of_[unknown]]; }

  /// The block of one of the skeleton's entities, or null.
  const Block* block_at(int entity, int sector) const;
  /// For the unknown at a vertex, that of the vertex's first sector.
  int joined(int vertex) const { return vertex - block_of(vertex).sector; }
  /// The map of the cell, or its parent, that has a block's entity.
  mesh::Map map_of(const Block& block) const;
  /// Sets a block's unknowns from the coefficients of its bubbles in the frame of map_of().
  void set(const Block& block, const View& bubbles, Matrix& function) const;
  /// The unknowns on the Dirichlet boundary.
  const std::vector<int>& fixed() const { return fixed_; }

  /// Collective. Numbers the unknowns of the blocks that `counts` accepts from 0 across all ranks; others get
  /// −1.
  std::vector<long> global_numbers(const std::function<bool(const Block&)>& counts) const;

  Terms terms(int cell) const { return {terms_.data() + starts_[cell], terms_.data() + starts_[cell + 1]}; }

  /// The vertex unknown whose hat function is greatest at a cell's corner. Those of a cell's corners are
  /// all the hat functions that do not vanish on it.
  int hat(int cell, int corner) const { return hats_[cell * grid_->reference().corners() + corner]; }

  /// The stacked coefficients of cells that have `modes` functions on their boundary, and the transposed map.
  Matrix gather(const Matrix& function, const algebra::Batch& cells, Index modes) const;
  void scatter(const Matrix& stacked, const algebra::Batch& cells, Matrix& function) const;

 private:
  using Links = std::vector<std::pair<int, double>>;  ///< the unknown and sign of each mode, or −1
  static constexpr int own_side = -1;
  /// `beyond` is a contact face, for the functions on its other side, or own_side.
  Links link(int cell, bool in_parent, const std::vector<int>& entities, int beyond);
  const mesh::Sectors::View* sectors_at(int cell, bool in_parent, int entity) const;
  void add_blocks(Block block, const mesh::Sectors::View* sectors);
  std::vector<Term> terms_of(int cell, int beyond);
  void add_cell(int cell);

  const data::Model& model_;
  std::shared_ptr<const mesh::Grid> grid_;
  std::shared_ptr<Numbering> numbering_;
  std::shared_ptr<const Skeleton> skeleton_;
  int extra_ = 0;
  algebra::Halo halo_;
  long dimension_ = 0, own_dimension_ = 0;
  std::vector<Block> blocks_;
  std::vector<int> block_of_, block_at_entity_, hats_, fixed_;
  std::vector<Term> terms_;
  std::vector<std::size_t> starts_{0};
};

}  // namespace equiflux::spaces
