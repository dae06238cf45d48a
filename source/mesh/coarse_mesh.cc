#include "equiflux/mesh/coarse_mesh.h"

#include "equiflux/geometry/import.h"
#include "equiflux/mesh/bodies.h"
#include "equiflux/mesh/preparation.h"
#include "equiflux/support/limits.h"

#include <algorithm>
#include <map>
#include <set>

namespace equiflux::mesh {
namespace {

using GroupSet = std::set<int>;

std::vector<int> sorted(std::vector<int> nodes) {
  std::sort(nodes.begin(), nodes.end());
  return nodes;
}

std::vector<int> face_vertices(const Tree& tree, int f) {
  std::vector<int> vertices;
  for (const int c : tree.map.reference().face(f).corners) vertices.push_back(tree.vertices[c]);
  return sorted(vertices);
}

/// Gives each distinct set of groups one region.
class Regions {
 public:
  Regions(const RawMesh& raw, std::vector<Region>& regions) : raw_(raw), regions_(regions) {}

  int operator()(const GroupSet& groups) {
    const auto [entry, is_new] = numbers_.try_emplace(groups, count(regions_));
    if (is_new) {
      regions_.emplace_back();
      for (const int g : groups) regions_.back().push_back(raw_.groups[g]);
    }
    return entry->second;
  }

 private:
  const RawMesh& raw_;
  std::vector<Region>& regions_;
  std::map<GroupSet, int> numbers_;
};

/// Drops the unused coordinates, which must be the same for all cells.
void flatten(const RawMesh& raw, CoarseMesh& mesh) {
  const auto [low, high] = mesh.bounding_box();
  if (!((high - low).norm() < 1e100))
    refuse("{}: a coordinate is not a finite number below 1e100. Export the mesh again.", raw.source);
  for (int axis = mesh.dim(); axis < 3; ++axis) {
    const auto is_off = [&, floor = low[axis], size = (high - low).norm()](const Tree& tree) {
      return std::any_of(tree.vertices.begin(), tree.vertices.end(),
                         [&](int v) { return mesh.vertices[v][axis] - floor > 1e-10 * size; });
    };
    if (const auto tree = std::find_if(mesh.trees.begin(), mesh.trees.end(), is_off);
        tree != mesh.trees.end())
      refuse(
          "{}: element {} is part of a {} in space. Move the mesh into the {}, or mesh and save the volume.",
          raw.source, tree->label, mesh.dim() == 2 ? "surface" : "curve",
          mesh.dim() == 2 ? "xy-plane" : "x-axis");
    for (Point& vertex : mesh.vertices) vertex[axis] = 0;
  }
}

void check_cells(const RawMesh& raw, const CoarseMesh& mesh) {
  for (const Tree& tree : mesh.trees) {
    const auto [least, most] = tree.map.density_range();
    if (!(tree.map.quality() > 1e-9))
      refuse("{}: element {} is degenerate: it has no volume at one of its corners. Mesh that place again.",
             raw.source, tree.label);
    if (!(least / most > 0))
      refuse("{}: element {} is tangled or not convex. Check the order of its nodes, or smooth the mesh.",
             raw.source, tree.label);
  }
}

/// The faces that only one cell has. Checks that the others have one cell on each side.
std::vector<std::pair<int, int>> outer_faces(const RawMesh& raw, const CoarseMesh& mesh) {
  std::map<std::vector<int>, std::vector<std::pair<int, int>>> sides;
  for (int t = 0; t < count(mesh.trees); ++t)
    for (int f = 0; f < mesh.trees[t].map.reference().faces(); ++f)
      sides[face_vertices(mesh.trees[t], f)].emplace_back(t, f);
  const auto outward = [&](std::pair<int, int> side) {
    const Map& map = mesh.trees[side.first].map;
    return map.area_vector(side.second,
                           map.reference().face(side.second).placement(map.reference().face_cell().centre()));
  };
  std::vector<std::pair<int, int>> result;
  for (const auto& [vertices, cells] : sides)
    if (cells.size() == 1)
      result.push_back(cells[0]);
    else if (cells.size() > 2 || outward(cells[0]).dot(outward(cells[1])) > 0)
      refuse("{}: elements {} and {} overlap: the mesh is tangled. Mesh that place again.", raw.source,
             mesh.trees[cells[0].first].label, mesh.trees[cells.back().first].label);
  std::sort(result.begin(), result.end());
  return result;
}

void warn_of_cracks(CoarseMesh& mesh) {
  std::set<std::array<double, 3>> seen;
  for (const Point& x : mesh.vertices)
    if (!seen.insert({x[0], x[1], x[2]}).second) {
      mesh.warnings.push_back(fmt::format(
          "Two nodes lie at ({:g}, {:g}, {:g}). The cells there are not joined: each side is a boundary.",
          x[0], x[1], x[2]));
      return;
    }
}

void warn_of_unjoined_contact(CoarseMesh& mesh) {
  const std::optional<Point> x = find_unjoined_contact(mesh);
  if (!x) return;
  const int bodies = count_bodies(mesh);
  mesh.warnings.push_back(
      fmt::format("{} at ({:g}, {:g}, {:g}) without sharing nodes, so no heat crosses there. If it should, "
                  "merge the parts before meshing (Gmsh: Coherence or BooleanFragments).",
                  bodies > 1 ? fmt::format("The mesh has {} separate bodies. Cells touch", bodies)
                             : "The body touches itself",
                  (*x)[0], (*x)[1], (*x)[2]));
}

/// Takes each distinct cell once, and only the nodes that cells use, in their order. Returns their new
/// numbers.
std::vector<int> collect_cells(const RawMesh& raw, CoarseMesh& mesh) {
  std::vector<int> numbers(raw.nodes.size(), -1);
  std::map<std::vector<int>, int> distinct;
  std::vector<std::pair<const RawMesh::Element*, GroupSet>> cells;
  for (const RawMesh::Element& element : raw.elements) {
    if (element.kind.dim() != mesh.dim()) continue;
    const auto [entry, is_new] = distinct.try_emplace(sorted(element.nodes), count(cells));
    if (is_new) cells.emplace_back(&element, GroupSet());
    cells[entry->second].second.insert(element.groups.begin(), element.groups.end());
    for (const int node : element.nodes) numbers[node] = 0;
  }
  if (count(cells) > limits::coarse_cells)
    refuse("{} has {} cells; the limit is {}.", raw.source, cells.size(), limits::coarse_cells);
  for (int node = 0; node < count(numbers); ++node)
    if (numbers[node] == 0) {
      numbers[node] = count(mesh.vertices);
      mesh.vertices.push_back(raw.nodes[node]);
    }
  Regions material(raw, mesh.materials);
  for (const auto& [element, groups] : cells) {
    Tree& tree = mesh.trees.emplace_back();
    for (int c = 0; c < 8; ++c) tree.vertices[c] = numbers[element->nodes[c % element->nodes.size()]];
    tree.material = material(groups);
    tree.label = element->label;
  }
  flatten(raw, mesh);
  for (int t = 0; t < count(cells); ++t) set_map(mesh.trees[t], cells[t].first->kind, mesh.vertices);
  return numbers;
}

void label_boundaries(const RawMesh& raw, const std::vector<int>& numbers, CoarseMesh& mesh) {
  std::map<std::vector<int>, GroupSet> tagged;
  for (const RawMesh::Element& element : raw.elements) {
    if (element.kind.dim() + 1 != mesh.dim()) continue;
    std::vector<int> vertices = element.nodes;
    for (int& v : vertices) v = numbers[v];
    tagged[sorted(vertices)].insert(element.groups.begin(), element.groups.end());
  }
  Regions boundary(raw, mesh.boundaries);
  for (const auto& [t, f] : outer_faces(raw, mesh))
    mesh.trees[t].boundaries[f] = boundary(tagged[face_vertices(mesh.trees[t], f)]);
}

}  // namespace

double CoarseMesh::volume() const {
  double sum = 0;
  for (const Tree& tree : trees) sum += volume_of(tree.map);
  return sum;
}

std::pair<Point, Point> CoarseMesh::bounding_box() const {
  std::pair<Point, Point> box{vertices[0], vertices[0]};
  for (const Point& vertex : vertices) box = {box.first.cwiseMin(vertex), box.second.cwiseMax(vertex)};
  return box;
}

CoarseMesh make_coarse_mesh(const RawMesh& raw, problem::Cells cells) {
  CoarseMesh mesh;
  for (const RawMesh::Element& element : raw.elements)
    if (element.kind.dim() > mesh.dim()) mesh.reference = element.kind;
  if (mesh.dim() == 0)
    refuse("{} holds no cells. Mesh the geometry, and save all elements or put them in a group.", raw.source);
  const std::vector<int> numbers = collect_cells(raw, mesh);
  check_cells(raw, mesh);
  label_boundaries(raw, numbers, mesh);
  warn_of_cracks(mesh);
  warn_of_unjoined_contact(mesh);
  if (raw.curved)
    mesh.warnings.emplace_back(
        "Second-order cells run on their corners: the bound is for the straight-sided domain.");

  const auto simplices = std::count_if(mesh.trees.begin(), mesh.trees.end(),
                                       [](const Tree& tree) { return tree.map.reference().is_simplex(); });
  const bool has_boxes = simplices < count(mesh.trees) && mesh.dim() > 1;
  if (simplices > 0 && cells == problem::Cells::hypercubes) {
    split_into_boxes(mesh);
  } else if (has_boxes && (simplices > 0 || cells == problem::Cells::simplices)) {
    split_into_simplices(mesh);
    check_cells(raw, mesh);
    outer_faces(raw, mesh);
  }
  orient(mesh);
  return mesh;
}

CoarseMesh make_coarse_mesh(const problem::Geometry& geometry) {
  if (geometry.shape != problem::Shape::file)
    return make_coarse_mesh(geometry::built_in_shape(geometry), geometry.cells);
  CoarseMesh mesh;
  try {
    mesh = make_coarse_mesh(geometry::import_mesh(geometry.file), geometry.cells);
  } catch (const InputError& error) {
    geometry.file_entry.refuse("{}", error.what());
  }
  if (geometry.dimension != 0 && geometry.dimension != mesh.dim())
    geometry.dimension_entry.refuse(
        "the cells of {} have dimension {}, not {}. Remove this entry, or save the mesh with all its cells.",
        geometry.file.string(), mesh.dim(), geometry.dimension);
  return mesh;
}

}  // namespace equiflux::mesh
