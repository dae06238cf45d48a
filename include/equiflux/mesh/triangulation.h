#pragma once

#include "equiflux/mesh/forest.h"

namespace equiflux::mesh {

/// Fills an empty triangulation with cells of positive volume.
template <int dim>
void create_triangulation(const ReferenceCell& reference, const std::vector<Point>& vertices,
                          const std::vector<std::array<int, 8>>& cells,
                          dealii::Triangulation<dim, dim>& triangulation);

/// A triangulation of such cells on one rank, and its keeper.
std::pair<Forest::AnyTriangulation, std::shared_ptr<void>> serial_triangulation(
    const ReferenceCell& reference, const std::vector<Point>& vertices,
    const std::vector<std::array<int, 8>>& cells);

}  // namespace equiflux::mesh
