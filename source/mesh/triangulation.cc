#include "equiflux/mesh/triangulation.h"

#include "equiflux/mesh/preparation.h"

#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria.h>

namespace equiflux::mesh {
namespace {

template <int dim>
std::vector<dealii::CellData<dim>> cell_data(int corners, const std::vector<std::array<int, 8>>& cells) {
  std::vector<dealii::CellData<dim>> data(cells.size(), dealii::CellData<dim>(corners));
  for (std::size_t i = 0; i < cells.size(); ++i)
    std::copy_n(cells[i].begin(), corners, data[i].vertices.begin());
  return data;
}

template <int dim>
bool align(std::vector<std::array<int, 8>>& boxes) {
  std::vector<dealii::CellData<dim>> data = cell_data<dim>(1 << dim, boxes);
  try {
    dealii::GridTools::consistently_order_cells(data);
  } catch (const dealii::ExceptionBase&) {
    return false;
  }
  for (std::size_t i = 0; i < boxes.size(); ++i)
    std::copy(data[i].vertices.begin(), data[i].vertices.end(), boxes[i].begin());
  return true;
}

}  // namespace

bool align_edges(int dim, std::vector<std::array<int, 8>>& boxes) {
  return dim == 2 ? align<2>(boxes) : align<3>(boxes);
}

template <int dim>
void create_triangulation(const ReferenceCell& reference, const std::vector<Point>& vertices,
                          const std::vector<std::array<int, 8>>& cells,
                          dealii::Triangulation<dim, dim>& triangulation) {
  std::vector<dealii::Point<dim>> points(vertices.size());
  for (std::size_t v = 0; v < vertices.size(); ++v)
    for (int axis = 0; axis < dim; ++axis) points[v][axis] = vertices[v][axis];
  triangulation.create_triangulation(points, cell_data<dim>(reference.corners(), cells), {});
}

template void create_triangulation<2>(const ReferenceCell&, const std::vector<Point>&,
                                      const std::vector<std::array<int, 8>>&, dealii::Triangulation<2, 2>&);
template void create_triangulation<3>(const ReferenceCell&, const std::vector<Point>&,
                                      const std::vector<std::array<int, 8>>&, dealii::Triangulation<3, 3>&);

std::pair<Forest::AnyTriangulation, std::shared_ptr<void>> serial_triangulation(
    const ReferenceCell& reference, const std::vector<Point>& vertices,
    const std::vector<std::array<int, 8>>& cells) {
  const auto filled = [&](auto triangulation) {
    create_triangulation(reference, vertices, cells, *triangulation);
    return std::pair<Forest::AnyTriangulation, std::shared_ptr<void>>(triangulation.get(), triangulation);
  };
  if (reference.dim() == 1) return filled(std::make_shared<dealii::Triangulation<1>>());
  if (reference.dim() == 2) return filled(std::make_shared<dealii::Triangulation<2>>());
  return filled(std::make_shared<dealii::Triangulation<3>>());
}

}  // namespace equiflux::mesh
