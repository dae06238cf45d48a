#include "equiflux/mesh/advice.h"

#include "equiflux/mesh/bodies.h"
#include "equiflux/mesh/preparation.h"

#include <algorithm>

namespace equiflux::mesh {
namespace {

void warn_of_cracks(CoarseMesh& mesh) {
  std::vector<std::array<double, 3>> places;
  places.reserve(mesh.vertices.size());
  for (const Point& x : mesh.vertices) places.push_back({x[0], x[1], x[2]});
  std::sort(places.begin(), places.end());
  if (const auto x = std::adjacent_find(places.begin(), places.end()); x != places.end())
    mesh.warnings.push_back(fmt::format(
        "Two nodes lie at ({:g}, {:g}, {:g}). The cells there are not joined: each side is a boundary.",
        (*x)[0], (*x)[1], (*x)[2]));
}

void warn_of_unjoined_contact(CoarseMesh& mesh) {
  const std::optional<Point> x = find_unjoined_contact(mesh);
  if (!x) return;
  const int bodies = count_bodies(mesh);
  mesh.warnings.push_back(
      fmt::format("{} at ({:g}, {:g}, {:g}) without sharing nodes. They are not connected, so no heat "
                  "crosses there. If it should, "
                  "merge the parts before meshing (Gmsh: Coherence or BooleanFragments).",
                  bodies > 1 ? fmt::format("The mesh has {} separate bodies. Cells touch", bodies)
                             : "Two sides of the body touch",
                  (*x)[0], (*x)[1], (*x)[2]));
}

}  // namespace

void warn_of_gaps(CoarseMesh& mesh) {
  warn_of_cracks(mesh);
  warn_of_unjoined_contact(mesh);
}

void warn_of_facets(CoarseMesh& mesh) {
  // A chamfer turns by 45°, and a few small turns may well be meant.
  const double sharpest = std::cos(40 * M_PI / 180);
  const double flattest = std::cos(0.05 * M_PI / 180);
  const int telling_number = mesh.dim() == 2 ? 4 : 12;
  std::map<std::vector<int>, Point> normal_beside;
  std::vector<Point> turns;
  for (const Tree& tree : mesh.trees)
    for (int f = 0; f < tree.map.reference().faces(); ++f) {
      if (tree.boundaries[f] < 0) continue;
      const ReferenceCell& cell = tree.map.reference();
      const Point normal =
          tree.map.area_vector(f, cell.face(f).placement(cell.face_cell().centre())).normalized();
      for (const basis::Entity& rim : cell.entities()) {
        if (rim.dim != mesh.dim() - 2 || !cell.face(f).contains(rim)) continue;
        const auto [entry, is_new] = normal_beside.try_emplace(vertices_of(tree, rim), normal);
        if (const double cosine = normal.dot(entry->second); cosine > sharpest && cosine < flattest)
          turns.push_back(mesh.vertices[entry->first[0]]);
      }
    }
  if (count(turns) < telling_number) return;
  mesh.warnings.push_back(fmt::format(
      "The boundary looks like a curved one cut into flat facets, as at ({:g}, {:g}, {:g}). The bound is for "
      "the "
      "faceted body. If the real one is round, mesh it with cells of second order (gmsh -order 2).",
      turns[0][0], turns[0][1], turns[0][2]));
}

}  // namespace equiflux::mesh
