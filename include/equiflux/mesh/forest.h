#pragma once

#include "equiflux/mesh/grid.h"

#include <set>
#include <variant>

namespace dealii {
template <int dim, int spacedim>
class Triangulation;
}

namespace equiflux::mesh {

/// Asks that all cells within `id` have at least a depth and a degree.
struct Wish {
  CellId id;
  unsigned depth;
  int degree;
};

/// The greatest depth and degree of the wishes, sorted along the curve, that overlap a cell.
Wish wish_for(const std::vector<Wish>& wishes, const CellId& id);

/// A cell's weight in the partition.
int cell_weight(const ReferenceCell& reference, int degree);

/// The one live mesh. It starts as the coarse mesh with degree 1.
class Forest {
 public:
  using AnyTriangulation =
      std::variant<const dealii::Triangulation<1, 1>*, const dealii::Triangulation<2, 2>*,
                   const dealii::Triangulation<3, 3>*>;
  /// Something that is attached to the triangulation, and must not be while that changes. The forest must
  /// outlive it.
  class Dependent {
   public:
    explicit Dependent(Forest& forest) : forest_(forest) { forest_.dependents_.insert(this); }
    virtual ~Dependent() { forest_.dependents_.erase(this); }
    Dependent(const Dependent&) = delete;
    Dependent& operator=(const Dependent&) = delete;

    virtual void let_go_of_triangulation() = 0;
    Forest& forest() const { return forest_; }

   private:
    Forest& forest_;
  };

  virtual ~Forest() = default;

  /// Collective. Becomes the coarsest balanced or conforming mesh that grants all wishes, however many
  /// levels away that is. The wishes of all ranks, in the order of ranks, cover the domain along the curve.
  /// If nothing changes, grid() stays the same object.
  void adapt(const std::vector<Wish>& wishes);

  const std::shared_ptr<const Grid>& grid() const { return grid_; }
  const std::shared_ptr<const CoarseMesh>& coarse() const { return coarse_; }

  /// The triangulation of the current grid.
  virtual AnyTriangulation triangulation() = 0;

 protected:
  struct Cells {
    std::vector<ActiveCell> own, ghosts;
  };
  virtual Cells refine_and_coarsen(const std::vector<Wish>& wishes) = 0;

  /// Ends the construction of a forest.
  void plant(CoarseMesh coarse);

 private:
  std::shared_ptr<const CoarseMesh> coarse_;
  std::shared_ptr<const Grid> grid_;
  std::set<Dependent*> dependents_;
};

/// Quadrilaterals or hexahedra in p4est, which no rank holds whole. The trees are put into p4est's order.
std::unique_ptr<Forest> make_box_forest(CoarseMesh coarse);

/// Lines, triangles or tetrahedra. Every rank holds the whole forest and owns a part of its leaves.
std::unique_ptr<Forest> make_bisection_forest(CoarseMesh coarse);

std::unique_ptr<Forest> make_forest(CoarseMesh coarse);

/// The wishes for exactly these cells.
std::vector<Wish> wishes_for(const std::vector<Leaf>& leaves);

}  // namespace equiflux::mesh
