#include "equiflux/mesh/coarse_mesh.h"

#include "equiflux/geometry/import.h"
#include "equiflux/mesh/advice.h"
#include "equiflux/mesh/area.h"
#include "equiflux/mesh/labels.h"
#include "equiflux/mesh/preparation.h"
#include "equiflux/mesh/selection.h"
#include "equiflux/support/limits.h"

#include <algorithm>
#include <map>

namespace equiflux::mesh {
namespace {

std::vector<int> sorted(std::vector<int> nodes) {
  std::sort(nodes.begin(), nodes.end());
  return nodes;
}

/// Drops the unused coordinates, which must be the same for all cells.
void flatten(const RawMesh& raw, CoarseMesh& mesh) {
  const auto [low, high] = mesh.bounding_box();
  const auto is_finite = [](const Point& x) { return x.allFinite(); };
  if (!((high - low).norm() < 1e100) || !std::all_of(mesh.vertices.begin(), mesh.vertices.end(), is_finite))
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

/// Puts the nodes that miss the axis by a file's round-off onto it. Beside the axis, that could close a real
/// bore.
void snap_to_axis(RawMesh& raw, CoarseMesh& mesh) {
  constexpr double beyond = 1e-7, beside = 1e-10, surely_round_off = 1e-13;  // of the greatest radius
  double greatest = 0;
  for (const Point& node : raw.nodes) greatest = std::max(greatest, node[0]);
  for (Point& node : raw.nodes) {
    if (node[0] < -beyond * greatest || node[0] > beside * greatest) continue;
    if (node[0] > surely_round_off * greatest)
      mesh.assumptions.try_emplace(
          "the axis", fmt::format("the node at ({:g}, {:g}) is taken to lie on the axis", node[0], node[1]));
    node[0] = 0;
  }
}

void check_axis(const problem::Entry& entry, const CoarseMesh& mesh) {
  if (mesh.dim() != 2)
    entry.refuse(
        "an axisymmetric body is given by its section in 2D, but the Dimension is {}. Change one of them.",
        mesh.dim());
  for (const Tree& tree : mesh.trees) {
    if (const double least = tree.map.coarse_box()[0][0]; least < 0)
      entry.refuse("element {} reaches x = {:g}, but x is the radius. Mesh only the half with x >= 0.",
                   tree.label, least);
    if (const Radius radius(tree.map); !(radius.least() >= 0 && radius.rise_for_faces() > 0))
      entry.refuse(
          "the curved element {} crosses the axis x = 0, or bends along it. Mesh that place more finely.",
          tree.label);
  }
}

void check_cells(const RawMesh& raw, const CoarseMesh& mesh) {
  for (const Tree& tree : mesh.trees) {
    const auto [least, most] = tree.map.density_range();
    if (tree.map.is_curved() && !(least / most > 1e-9))
      refuse(
          "{}: element {} is tangled: its curved sides fold it over. Mesh that place more finely, untangle "
          "the "
          "mesh (gmsh -optimize_ho), or set Geometry/Curved = false.",
          raw.source, tree.label);
    if (!(tree.map.quality() > 1e-9))
      refuse("{}: element {} is degenerate: it has no volume at one of its corners. Mesh that place again.",
             raw.source, tree.label);
    if (!(least / most > 0))
      refuse("{}: element {} is tangled or not convex. Check the order of its nodes, or smooth the mesh.",
             raw.source, tree.label);
  }
}

/// `numbers` are the vertices of the nodes.
Middles middles_of(const RawMesh& raw, const std::vector<int>& numbers, const CoarseMesh& mesh) {
  const auto [low, high] = mesh.bounding_box();
  Middles middles;
  for (const RawMesh::Middle& middle : raw.middles) {
    if (middle.dim != mesh.dim()) continue;
    std::vector<int> vertices = middle.corners;
    for (int& v : vertices) v = numbers[v];
    Point x = raw.nodes[middle.node];
    if (!(x.norm() < 1e100))
      refuse("{}: element {} has a node that is not finite. Export the mesh again.", raw.source,
             middle.label);
    x.tail(3 - mesh.dim()).setZero();
    if ((middles.try_emplace(sorted(vertices), x).first->second - x).norm() > 1e-10 * (high - low).norm())
      refuse(
          "{}: element {} and its neighbour have different nodes on the side that they share. Mesh that "
          "place again.",
          raw.source, middle.label);
  }
  return middles;
}

/// A cell, with the groups of all its copies.
struct Distinct {
  const RawMesh::Element* element;
  std::vector<int> groups;
};

std::vector<Distinct> distinct_cells(const RawMesh& raw, int dim) {
  std::vector<Distinct> cells;
  std::vector<std::pair<std::array<int, 8>, int>> keys;
  for (const RawMesh::Element& element : raw.elements) {
    if (element.kind.dim() != dim) continue;
    std::array<int, 8> key{-1, -1, -1, -1, -1, -1, -1, -1};
    std::partial_sort_copy(element.nodes.begin(), element.nodes.end(), key.begin(), key.end());
    keys.emplace_back(key, count(cells));
    cells.push_back({&element, element.groups});
  }
  std::sort(keys.begin(), keys.end());
  for (std::size_t n = 1, first = 0; n < keys.size(); ++n) {
    if (keys[n].first != keys[first].first) {
      first = n;
      continue;
    }
    Distinct& copy = cells[keys[n].second];
    std::vector<int>& groups = cells[keys[first].second].groups;
    groups.insert(groups.end(), copy.groups.begin(), copy.groups.end());
    copy.element = nullptr;
  }
  cells.erase(std::remove_if(cells.begin(), cells.end(),
                             [](const Distinct& cell) { return cell.element == nullptr; }),
              cells.end());
  return cells;
}

/// Takes each distinct cell once, and only the nodes that cells use as corners, in their order. Returns their
/// new numbers.
std::vector<int> collect_cells(const RawMesh& raw, CoarseMesh& mesh, Middles& middles) {
  std::vector<int> numbers(raw.nodes.size(), -1);
  const std::vector<Distinct> cells = distinct_cells(raw, mesh.dim());
  for (const Distinct& cell : cells)
    for (const int node : cell.element->nodes) numbers[node] = 0;
  if (count(cells) > limits::coarse_cells)
    refuse("{} has {} cells; the limit is {}.", raw.source, cells.size(), limits::coarse_cells);
  for (int node = 0; node < count(numbers); ++node)
    if (numbers[node] == 0) {
      numbers[node] = count(mesh.vertices);
      mesh.vertices.push_back(raw.nodes[node]);
    }
  Regions material(raw, mesh.materials);
  mesh.trees.reserve(cells.size());
  for (const auto& [element, groups] : cells) {
    Tree& tree = mesh.trees.emplace_back();
    for (int c = 0; c < 8; ++c) tree.vertices[c] = numbers[element->nodes[c % element->nodes.size()]];
    tree.material = material(groups);
    tree.label = element->label;
  }
  flatten(raw, mesh);
  middles = middles_of(raw, numbers, mesh);
  for (int t = 0; t < count(cells); ++t) set_map(mesh.trees[t], cells[t].element->kind, mesh, middles);
  if (!mesh.is_curved()) middles.clear();
  return numbers;
}

void warn_of_order(const RawMesh& raw, const problem::Geometry& geometry, CoarseMesh& mesh) {
  if (raw.is_split && mesh.is_curved())
    mesh.warnings.emplace_back(
        "The curved cells of mixed kinds were split into tetrahedra, which pass through their nodes but "
        "follow their "
        "quadrilateral faces only roughly. The bound is for the body that they form.");
  if (raw.order == 1 && geometry.shape == problem::Shape::file) warn_of_facets(mesh);
  if (raw.order == 2 && !geometry.is_curved)
    mesh.warnings.emplace_back(
        "Second-order cells run on their corners: the bound is for the straight-sided domain.");
  if (raw.order > 2)
    mesh.warnings.emplace_back(
        "Cells above the second order run on their corners: the bound is for the straight-sided domain. "
        "Cells of second order keep their shape.");
}

/// Makes all cells of one kind.
void unify(const RawMesh& raw, problem::Cells cells, CoarseMesh& mesh, Middles& middles) {
  const auto simplices = std::count_if(mesh.trees.begin(), mesh.trees.end(),
                                       [](const Tree& tree) { return tree.map.reference().is_simplex(); });
  const bool has_boxes = simplices < count(mesh.trees) && mesh.dim() > 1;
  if (simplices > 0 && cells == problem::Cells::hypercubes) {
    split_into_boxes(mesh, middles);
  } else if (has_boxes && (simplices > 0 || cells == problem::Cells::simplices)) {
    if (mesh.dim() == 3 && mesh.is_curved())
      mesh.warnings.emplace_back(
          "Tetrahedra pass through the nodes of a curved hexahedron, but follow its faces only roughly. The "
          "bound is for the body that they form.");
    split_into_simplices(mesh, middles);
    check_cells(raw, mesh);
    check_faces(raw, mesh);
  }
}

}  // namespace

std::array<int, 6> Tree::outer_faces() const {
  std::array<int, 6> faces{};
  for (int f = 0; f < 6; ++f) faces[f] = boundaries[f] < 0 ? -1 : f;
  return faces;
}

bool CoarseMesh::is_curved() const {
  return std::any_of(trees.begin(), trees.end(), [](const Tree& tree) { return tree.map.is_curved(); });
}

double CoarseMesh::volume() const {
  double sum = 0;
  for (const Tree& tree : trees) sum += volume(tree);
  return sum;
}

double CoarseMesh::volume(const Tree& tree) const {
  return volume_of(tree.map, is_axisymmetric);
}

double CoarseMesh::area(const Tree& tree, int face) const {
  return lies_on_axis(tree, face) ? 0 : area_of(tree.map, face, is_axisymmetric);
}

bool CoarseMesh::lies_on_axis(const Tree& tree, int face) const {
  return is_axisymmetric && Radius(tree.map).range_on(face).second == 0;
}

std::shared_ptr<const Shape> CoarseMesh::shape(const Tree& tree) const {
  return shape_of(tree.map, *cache, {tree.medium, is_axisymmetric, tree.outer_faces()});
}

double CoarseMesh::size_to(const Tree& tree, int n) const {
  return weight_of(tree.map, is_axisymmetric) * std::pow(size_of(tree.map), n);
}

std::pair<Point, Point> CoarseMesh::bounding_box() const {
  std::pair<Point, Point> box{vertices[0], vertices[0]};
  const auto include = [&](const std::vector<Point>& points) {
    for (const Point& x : points) box = {box.first.cwiseMin(x), box.second.cwiseMax(x)};
  };
  include(vertices);
  for (const Tree& tree : trees)
    if (tree.map.is_curved()) include(tree.map.point_hull());
  return box;
}

CoarseMesh make_coarse_mesh(RawMesh raw, const problem::Geometry& geometry) {
  CoarseMesh mesh;
  mesh.warnings = raw.warnings;
  for (const RawMesh::Element& element : raw.elements)
    if (element.kind.dim() > mesh.dim()) mesh.reference = element.kind;
  if (mesh.dim() == 0)
    refuse("{} holds no cells. Mesh the geometry, and save all elements or put them in a group.", raw.source);
  for (Point& node : raw.nodes) node *= geometry.scale;
  mesh.is_axisymmetric = geometry.is_axisymmetric;
  if (mesh.is_axisymmetric) snap_to_axis(raw, mesh);
  if (raw.is_axisymmetric && !mesh.is_axisymmetric)
    refuse("{} has axisymmetric elements. Set Geometry/Coordinates = axisymmetric.", raw.source);
  if (!geometry.is_curved || mesh.dim() == 1) raw.middles.clear();

  Middles middles;
  const std::vector<int> numbers = collect_cells(raw, mesh, middles);
  check_cells(raw, mesh);
  label_boundaries(raw, numbers, mesh);
  warn_of_gaps(mesh);
  warn_of_order(raw, geometry, mesh);
  select_groups(geometry, mesh);
  unify(raw, geometry.cells, mesh, middles);
  orient(mesh, middles);
  if (mesh.is_axisymmetric) check_axis(geometry.coordinates_entry, mesh);
  return mesh;
}

CoarseMesh make_coarse_mesh(const problem::Geometry& geometry) {
  if (geometry.shape != problem::Shape::file)
    return make_coarse_mesh(geometry::built_in_shape(geometry), geometry);
  CoarseMesh mesh;
  try {
    mesh = make_coarse_mesh(geometry::import_mesh(geometry), geometry);
  } catch (const InputError& error) {
    // The others name their own entry.
    if (std::string_view(error.what()).find(geometry.file.string()) == std::string_view::npos) throw;
    geometry.file_entry.refuse("{}", error.what());
  }
  if (geometry.dimension != 0 && geometry.dimension != mesh.dim())
    geometry.dimension_entry.refuse(
        "the cells of {} have dimension {}, not {}. Remove this entry, or save the mesh with all its cells.",
        geometry.file.string(), mesh.dim(), geometry.dimension);
  return mesh;
}

}  // namespace equiflux::mesh
