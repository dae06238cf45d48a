#include "equiflux/mesh/preparation.h"

#include <algorithm>
#include <map>

namespace equiflux::mesh {
namespace {

/// A cell inside a tree, each of whose corners is the centre of a set of the tree's corners.
using Piece = std::vector<std::vector<int>>;

bool has_middle(const ReferenceCell& kind, const basis::Entity& entity) {
  return entity.dim == 1 || (entity.dim > 1 && !kind.is_simplex());
}

/// Gives a piece, whose corners lie at `local` in a curved mesh's tree, the nodes that make it follow the
/// tree.
void add_middles(const Tree& tree, const Tree& part, const ReferenceCell& kind,
                 const std::array<Point, 8>& local, Middles& middles) {
  for (const basis::Entity& entity : kind.entities()) {
    if (!has_middle(kind, entity)) continue;
    Point centre = Point::Zero();
    for (const int c : entity.corners) centre += local[c] / count(entity.corners);
    middles.try_emplace(vertices_of(part, entity), tree.map(centre));
  }
}

template <class Pieces>
void split(CoarseMesh& mesh, Middles& middles, const ReferenceCell& kind, const Pieces& pieces_of) {
  std::map<std::vector<int>, int> centres;
  std::vector<Tree> trees;
  for (const Tree& tree : mesh.trees)
    for (const Piece& piece : pieces_of(tree)) {
      Tree part = tree;
      std::array<Point, 8> local;
      for (int c = 0; c < count(piece); ++c) {
        std::vector<int> around;
        local[c].setZero();
        for (const int corner : piece[c]) {
          around.push_back(tree.vertices[corner]);
          local[c] += tree.map.reference().corner(corner) / count(piece[c]);
        }
        std::sort(around.begin(), around.end());
        const auto [entry, is_new] =
            centres.try_emplace(around, around.size() == 1 ? around[0] : count(mesh.vertices));
        if (is_new && around.size() > 1) mesh.vertices.push_back(tree.map(local[c]));
        part.vertices[c] = entry->second;
      }
      part.boundaries = inherited_faces(kind, local, tree.map.reference(), tree.boundaries);
      part.surfaces = inherited_faces(kind, local, tree.map.reference(), tree.surfaces);
      if (!middles.empty()) add_middles(tree, part, kind, local, middles);
      set_map(part, kind, mesh, middles);
      trees.push_back(part);
    }
  mesh.trees = std::move(trees);
  mesh.reference = kind;
}

/// The cones from an entity's first vertex to the split sides that lack it.
std::vector<Piece> cones(const Tree& tree, const basis::Entity& entity) {
  const auto has = [](const basis::Entity& e, int c) {
    return std::count(e.corners.begin(), e.corners.end(), c) > 0;
  };
  const int tip = *std::min_element(entity.corners.begin(), entity.corners.end(),
                                    [&](int a, int b) { return tree.vertices[a] < tree.vertices[b]; });
  if (entity.dim == 0) return {Piece(1, {tip})};
  std::vector<Piece> result;
  for (const basis::Entity& side : tree.map.reference().entities()) {
    if (side.dim + 1 != entity.dim || has(side, tip)) continue;
    if (!std::all_of(side.corners.begin(), side.corners.end(), [&](int c) { return has(entity, c); }))
      continue;
    for (Piece piece : cones(tree, side)) {
      piece.push_back({tip});
      result.push_back(std::move(piece));
    }
  }
  return result;
}

Piece box_at_corner(const ReferenceCell& cell, int corner) {
  Piece piece(1 << cell.dim());
  for (int c = 0; c < count(piece); ++c)
    if (cell.is_simplex()) {
      piece[c].push_back(corner);
      for (int axis = 0; axis < cell.dim(); ++axis)
        if ((c >> axis & 1) != 0) piece[c].push_back((corner + axis + 1) % cell.corners());
    } else {
      for (int subset = 0; subset <= c; ++subset)
        if ((subset & c) == subset) piece[c].push_back(corner ^ subset);
    }
  return piece;
}

void reorder(Tree& tree, const std::array<int, 8>& order, const CoarseMesh& mesh, const Middles& middles) {
  std::array<Point, 8> local;
  for (int c = 0; c < mesh.reference.corners(); ++c)
    local[c] = mesh.reference.corner(static_cast<int>(
        std::find(tree.vertices.begin(), tree.vertices.end(), order[c]) - tree.vertices.begin()));
  tree.boundaries = inherited_faces(mesh.reference, local, mesh.reference, tree.boundaries);
  tree.surfaces = inherited_faces(mesh.reference, local, mesh.reference, tree.surfaces);
  tree.vertices = order;
  set_map(tree, mesh.reference, mesh, middles);
}

/// The first bisection cuts the edge from the first vertex to the last. A triangle may choose its longest.
/// Tetrahedra must agree on shared faces, which any one order of all vertices ensures (Diening, Gehring,
/// Storn).
std::array<int, 8> bisection_order(const Tree& tree, const CoarseMesh& mesh) {
  std::array<int, 8> order = tree.vertices;
  const auto height = [&](int v) { return std::pair(mesh.vertices[v].sum(), v); };
  std::sort(order.begin(), order.begin() + mesh.reference.corners(),
            [&](int a, int b) { return height(a) < height(b); });
  const auto length = [&](int a, int b) {
    return (mesh.vertices[order[a]] - mesh.vertices[order[b]]).norm();
  };
  if (mesh.dim() == 2 && length(0, 1) > length(0, 2) && length(0, 1) >= length(1, 2))
    std::swap(order[1], order[2]);
  if (mesh.dim() == 2 && length(1, 2) > length(0, 2)) std::swap(order[0], order[1]);
  return order;
}

std::array<int, 8> positive_order(const Tree& tree) {
  std::array<int, 8> order = tree.vertices;
  if (tree.map.density(tree.map.reference().centre()) < 0)
    for (int c = 0; c < tree.map.reference().corners(); c += 2) std::swap(order[c], order[c + 1]);
  return order;
}

}  // namespace

std::vector<int> vertices_of(const Tree& tree, const basis::Entity& entity) {
  std::vector<int> vertices;
  for (const int corner : entity.corners) vertices.push_back(tree.vertices[corner]);
  std::sort(vertices.begin(), vertices.end());
  return vertices;
}

// A middle that the file lacks is blended from the rim of its entity, as a serendipity element has it.
void set_map(Tree& tree, const ReferenceCell& kind, const CoarseMesh& mesh, const Middles& middles) {
  std::array<Point, 8> corners;
  corners.fill(Point::Zero());
  bool touches_axis = false;
  for (int c = 0; c < kind.corners(); ++c) {
    corners[c] = mesh.vertices[tree.vertices[c]];
    touches_axis = touches_axis || (mesh.is_axisymmetric && corners[c][0] == 0);
  }
  const double negligible = touches_axis ? 0 : Map::round_off;  // a corner must stay on the axis
  tree.map = Map(kind, corners, negligible);
  if (middles.empty()) return;

  Nodes nodes;
  std::copy(corners.begin(), corners.end(), nodes.begin());
  const std::vector<basis::Entity>& entities = kind.entities();
  for (int e = kind.corners(); e < count(entities) && has_middle(kind, entities[e]); ++e) {
    nodes[e].setZero();
    for (int rim = 0; entities[rim].dim < entities[e].dim; ++rim)
      if (entities[e].contains(entities[rim]))
        nodes[e] -= std::pow(-0.5, entities[e].dim - entities[rim].dim) * nodes[rim];
    if (const auto found = middles.find(vertices_of(tree, entities[e])); found != middles.end())
      nodes[e] = found->second;
  }
  tree.map = Map(kind, nodes, negligible);
}

void split_into_simplices(CoarseMesh& mesh, Middles& middles) {
  split(mesh, middles, ReferenceCell(mesh.dim(), true),
        [](const Tree& tree) { return cones(tree, tree.map.reference().entities().back()); });
}

void split_into_boxes(CoarseMesh& mesh, Middles& middles) {
  split(mesh, middles, ReferenceCell(mesh.dim()), [](const Tree& tree) {
    std::vector<Piece> pieces(tree.map.reference().corners());
    for (int c = 0; c < count(pieces); ++c) pieces[c] = box_at_corner(tree.map.reference(), c);
    return pieces;
  });
}

void orient(CoarseMesh& mesh, Middles& middles) {
  std::vector<std::array<int, 8>> orders;
  for (const Tree& tree : mesh.trees)
    orders.push_back(mesh.reference.is_simplex() ? bisection_order(tree, mesh) : positive_order(tree));
  if (!mesh.reference.is_simplex() && mesh.dim() > 1 && !align_edges(mesh.dim(), orders)) {
    // Halving every edge removes the twisted sheets of cells that rule out a common direction.
    mesh.warnings.emplace_back(
        "The hexahedra admit no common direction of their edges, so each was split into eight.");
    split_into_boxes(mesh, middles);
    return orient(mesh, middles);
  }
  for (int t = 0; t < count(orders); ++t) reorder(mesh.trees[t], orders[t], mesh, middles);
}

std::array<int, 6> inherited_faces(const ReferenceCell& cell, const std::array<Point, 8>& corners,
                                   const ReferenceCell& outer, const std::array<int, 6>& labels) {
  std::array<int, 6> result{-1, -1, -1, -1, -1, -1};
  for (int g = 0; g < outer.faces(); ++g) {
    if (labels[g] < 0) continue;
    const Point normal = outer.normal(g);
    const auto lies_on = [&](int c) {
      return std::abs(normal.dot(corners[c] - outer.face(g).placement.origin)) < 1e-15;
    };
    for (int f = 0; f < cell.faces(); ++f)
      if (std::all_of(cell.face(f).corners.begin(), cell.face(f).corners.end(), lies_on))
        result[f] = labels[g];
  }
  return result;
}

}  // namespace equiflux::mesh
