#include "equiflux/geometry/raw_mesh.h"

#include "equiflux/support/text.h"

#include <algorithm>

namespace equiflux::geometry {

void RawMesh::add(const basis::ReferenceCell& kind, std::vector<int> listed, std::vector<int> in_groups,
                  long label, Layout layout) {
  const int further = count(listed) - kind.corners();
  const std::vector<std::string> words = further > 0 ? text::words(layout) : std::vector<std::string>();
  if (further > 0) order = std::max(order, further <= count(words) ? 2 : 3);
  for (int n = 0; n < further && further <= count(words); ++n) {
    Middle& middle = middles.emplace_back(Middle{{}, listed[kind.corners() + n], kind.dim(), label});
    for (const char digit : words[n]) middle.corners.push_back(listed[digit - '0']);
  }
  listed.resize(kind.corners());
  for (int c = 2; c < kind.corners() && !kind.is_simplex(); c += 4) std::swap(listed[c], listed[c + 1]);
  elements.push_back({kind, std::move(listed), std::move(in_groups), label});
}

RawMesh::Layout usual_layout(const RawMesh& mesh, const basis::ReferenceCell& kind,
                             const std::vector<int>& listed) {
  if (kind.dim() < 2) return "01";
  if (kind.dim() == 2) return kind.is_simplex() ? "01 12 20 012" : "01 12 23 30 0123";
  if (kind.is_simplex()) return "01 12 20 03 13 23";
  constexpr std::array<RawMesh::Layout, 4> of_hexahedra{
      "01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 3267 0123 4567 01234567",   // VTK
      "01 12 23 30 45 56 67 74 04 15 37 26 0374 1265 0154 3267 0123 4567 01234567",   // its Lagrange cells
                                                                                      // before 9.0
      "01 12 23 30 45 56 67 74 04 15 26 37 01234567 0123 4567 0154 1265 2376 3047",   // Abaqus
      "01 12 23 30 45 56 67 74 04 15 26 37 0123 0154 0374 1265 2376 4567 01234567"};  // with Gmsh's faces
  if (listed.size() != 27) return of_hexahedra[0];
  const auto misfit = [&](RawMesh::Layout layout) {
    double sum = 0;
    int n = kind.corners();
    for (const std::string& word : text::words(layout)) {
      Point offset = mesh.nodes[listed[n++]];
      for (const char digit : word) offset -= mesh.nodes[listed[digit - '0']] / count(word);
      sum += offset.squaredNorm();
    }
    return sum;
  };
  return *std::min_element(of_hexahedra.begin(), of_hexahedra.end(),
                           [&](RawMesh::Layout a, RawMesh::Layout b) { return misfit(a) < misfit(b); });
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
