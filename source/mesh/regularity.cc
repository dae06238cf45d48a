#include "equiflux/mesh/regularity.h"

#include "equiflux/mesh/shape.h"

#include <set>

namespace equiflux::mesh {

bool is_unstructured_solid(const CoarseMesh& mesh) {
  constexpr std::size_t many_shapes = 200;
  if (mesh.dim() < 3) return false;
  std::set<std::shared_ptr<const Shape>> shapes;
  for (const Tree& tree : mesh.trees) {
    shapes.insert(shape_of(tree.map, *mesh.cache));
    if (shapes.size() == many_shapes) return true;
  }
  return false;
}

}  // namespace equiflux::mesh
