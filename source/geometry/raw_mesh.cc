#include "equiflux/geometry/raw_mesh.h"

namespace equiflux::geometry {

void RawMesh::add(const basis::ReferenceCell& kind, std::vector<int> corners, std::vector<int> in_groups,
                  long label) {
  for (int c = 2; c < kind.corners() && !kind.is_simplex(); c += 4) std::swap(corners[c], corners[c + 1]);
  elements.push_back({kind, std::move(corners), std::move(in_groups), label});
}

int RawMesh::group(const Group& wanted) {
  for (int g = count(groups) - 1; g >= 0; --g)
    if (groups[g].name == wanted.name && groups[g].number == wanted.number) return g;
  groups.push_back(wanted);
  return count(groups) - 1;
}

namespace {

using Position = Eigen::Array3i;

/// A box of equal cells, one of which may be left out.
struct Lattice {
  basis::ReferenceCell cell;
  Point low = Point::Zero();
  Point high = Point::Zero();
  Position cells = Position::Ones();
  Position missing = Position::Constant(-1);

  bool has(const Position& at) const {
    return (at >= 0).all() && (at < cells).all() && (at != missing).any();
  }
  int node(const Position& at) const { return at[0] + (cells[0] + 1) * (at[1] + (cells[1] + 1) * at[2]); }
};

Lattice lattice(const problem::Geometry& geometry) {
  Lattice result{basis::ReferenceCell(geometry.dimension)};
  const bool box = geometry.shape == problem::Shape::box;
  for (int axis = 0; axis < geometry.dimension; ++axis) {
    result.low[axis] = box ? geometry.corners[0][axis] : -1;
    result.high[axis] = box ? geometry.corners[1][axis] : 1;
    result.cells[axis] = box ? geometry.subdivisions[axis] : 2;
  }
  if (!box)
    result.missing = geometry.shape == problem::Shape::l_shape ? Position(1, 0, 0) : Position(1, 1, 1);
  return result;
}

void add_cell(const Lattice& grid, const Position& at, RawMesh& mesh) {
  std::vector<int> nodes;
  for (int c = 0; c < grid.cell.corners(); ++c) {
    const Position corner = at + grid.cell.corner(c).array().cast<int>();
    const Eigen::Array3d share = corner.cast<double>() / grid.cells.cast<double>();
    nodes.push_back(grid.node(corner));
    mesh.nodes[nodes.back()] = grid.low.array() * (1 - share) + grid.high.array() * share;
  }
  mesh.elements.push_back({grid.cell, nodes, {}, count(mesh.elements)});
  for (int f = 0; f < grid.cell.faces(); ++f) {
    const Position beyond = at + grid.cell.normal(f).array().cast<int>();
    if (grid.has(beyond)) continue;
    const std::string name = (beyond == grid.missing).all()
                                 ? "notch"
                                 : fmt::format("{}{}", "xyz"[f / 2], f % 2 == 0 ? "min" : "max");
    RawMesh::Element face{grid.cell.face_cell(), {}, {mesh.group({name, std::nullopt})}, 0};
    for (const int c : grid.cell.face(f).corners) face.nodes.push_back(nodes[c]);
    mesh.elements.push_back(std::move(face));
  }
}

}  // namespace

RawMesh built_in_shape(const problem::Geometry& geometry) {
  const Lattice grid = lattice(geometry);
  RawMesh mesh;
  mesh.source = "Geometry";
  Position last = grid.cells;
  for (int axis = 0; axis < 3; ++axis) last[axis] = axis < geometry.dimension ? last[axis] : 0;
  mesh.nodes.resize(grid.node(last) + 1, Point::Zero());
  for (int k = 0; k < grid.cells[2]; ++k)
    for (int j = 0; j < grid.cells[1]; ++j)
      for (int i = 0; i < grid.cells[0]; ++i)
        if (grid.has({i, j, k})) add_cell(grid, {i, j, k}, mesh);
  return mesh;
}

}  // namespace equiflux::geometry
