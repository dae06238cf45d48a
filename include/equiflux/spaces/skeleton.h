#pragma once

#include "equiflux/data/model.h"
#include "equiflux/spaces/numbering.h"

#include <climits>

#include <unordered_map>

namespace equiflux::spaces {

/// The vertices, edges and faces of a grid: which of them hang, and what degree the others may have.
///
/// A face has the least degree of the cells on it, hanging children included, and an edge the least of the
/// cells and faces around it. An entity hangs if it lies in an edge or face of its cell's parent that a
/// coarser neighbour has. With 2:1 balance at vertices, the entities of that edge or face never hang.
class Skeleton {
 public:
  struct Entity {
    int degree = INT_MAX;
    int temperature = INT_MAX;  ///< a position in Model::temperatures(), if it lies on the Dirichlet boundary
    long owner = INT_MAX;       ///< the least rank of the cells that have it
    long name = -1;             ///< its first unknown in the owner's DoFHandler

    bool is_dirichlet() const { return temperature != INT_MAX; }
  };

  /// Collective.
  Skeleton(Numbering& numbering, const data::Model& model);

  int size() const { return count(entities_); }
  const Entity& operator[](int number) const { return entities_[number]; }

  /// The number of an own cell's entity, or −1 if it hangs.
  int of_cell(int cell, int entity) const {
    return hangs(cell, entity) ? -1 : numbers_[cell * per_cell_ + entity];
  }
  bool hangs(int cell, int entity) const { return (hanging_[cell] >> entity & 1) != 0; }
  bool has_hanging(int cell) const { return hanging_[cell] != 0; }

  /// For each entity of a cell's parent, its number if something of the cell hangs on it, else −1.
  std::vector<int> of_parent(int cell) const;

 private:
  void find_hanging(const data::Model& model);
  void limit_edges_by_faces();
  void share();

  std::shared_ptr<const mesh::Grid> grid_;
  std::size_t per_cell_;
  std::vector<Entity> entities_;
  std::vector<int> numbers_;
  std::vector<unsigned> hanging_;  ///< for each cell, one bit an entity
  std::unordered_map<mesh::Key, int, mesh::Key::Hash> by_key_;
};

/// Where a box's parent lies in the box's own coordinates.
basis::Placement parent_placement(const mesh::Cell& cell);

/// The map of a box's parent.
mesh::Map parent_map(const mesh::Cell& cell);

}  // namespace equiflux::spaces
