#pragma once

#include "equiflux/mesh/forest.h"

namespace dealii {
template <int dim, int spacedim>
class DoFHandler;
}

namespace equiflux::spaces {

/// deal.II's view of a space: an hp DoFHandler on the forest's Triangulation, with an hp::FECollection of the
/// hierarchical elements. An element's active_fe_index is its degree − 1.
///
/// Cells of different degrees get separate unknowns on an edge or face, and nothing is constrained. Skeleton
/// keeps one set of them, and Space adds the constraints.
class Numbering : public mesh::Forest::Dependent {
 public:
  using AnyHandler = std::variant<const dealii::DoFHandler<1, 1>*, const dealii::DoFHandler<2, 2>*,
                                  const dealii::DoFHandler<3, 3>*>;

  /// For the forest's current grid.
  explicit Numbering(mesh::Forest& forest);
  ~Numbering() override;

  /// Collective, since it is made again if the triangulation has been changed and changed back.
  /// Throws if the forest has another grid by now.
  AnyHandler dof_handler();

  /// Collective. For each own cell and each entity but its interior, the index of the first unknown that the
  /// cell has there, or −1 if it has none.
  std::vector<long> first_unknowns();

 private:
  void let_go_of_triangulation() override;

  struct Handler;
  std::shared_ptr<const mesh::Grid> grid_;
  std::unique_ptr<Handler> handler_;
};

}  // namespace equiflux::spaces
