#include "equiflux/scheme/moments.h"

#include "equiflux/basis/operators.h"

namespace equiflux::scheme {

Moments::Moments(const spaces::SlabMesh& mesh, int rows)
    : on_cells(rows, mesh.grid().size(),
               [&](int i) { return mesh.reference().modes(mesh.grid().degree(i)); }),
      mesh_(mesh) {}

void Moments::add(const algebra::Batch& subcells, const Matrix& moments) {
  algebra::Batch whole_cells;
  for (const int m : subcells)
    if (mesh_[m].in_current == nullptr && mesh_.grid().degree(mesh_[m].current) == mesh_[m].degree)
      whole_cells.push_back(mesh_[m].current);
  if (whole_cells.size() == subcells.size()) return on_cells.add(whole_cells, moments);
  const int rows = on_cells.rows();
  for (Index i = 0; i < count(subcells); ++i) add(subcells[i], moments.middleRows(i * rows, rows));
}

void Moments::add(int subcell, const View& moments) {
  const spaces::SlabMesh::Subcell& part = mesh_[subcell];
  const int degree = mesh_.grid().degree(part.current);
  const Matrix own = basis::with_degree(mesh_.reference(), moments, part.degree, degree);
  if (part.in_current == nullptr)
    on_cells[part.current] += own;
  else
    on_cells[part.current] +=
        basis::restriction(mesh_.reference(), degree, *part.in_current, part.cell->shape->cache())
            ->to_whole(own);
}

}  // namespace equiflux::scheme
