#include "equiflux/spaces/contact_faces.h"

#include "equiflux/basis/operators.h"

#include <deque>

namespace equiflux::spaces {
namespace {

/// From the modes on a face to those on a part of it.
const Matrix& to_part(const basis::ReferenceCell& face, int degree, mesh::FacePlacement where) {
  static std::map<std::array<int, 3>, Matrix> table;
  return remember(table, {face.key(), degree, where.code},
                  [&] { return basis::composition(face, degree, where.placement(face)); });
}

}  // namespace

ContactFaces::ContactFaces(const mesh::CommonRefinement& mesh) : mesh_(mesh), of_cells_(mesh.grid().size()) {
  std::vector<const mesh::Cell*> cells;
  std::vector<mesh::Side> sides;
  const auto add_side = [&](const mesh::Cell* cell, int face, int degree) {
    sides.push_back({count(cells), face});
    cells.push_back(cell);
    degrees_.push_back(degree);
  };
  for (int b = 0; b < count(mesh.boundary()); ++b) {
    const auto [m, f] = mesh.boundary()[b];
    if (mesh.region_of({m, f}) != mesh.grid().coarse().contact_region) continue;
    of_cells_[mesh[m].current].push_back(count(own_));
    own_.push_back(b);
    add_side(mesh[m].cell, f, mesh[m].degree);
  }

  std::deque<mesh::Cell> ghosts;
  mesh::CellMaker make(mesh.grid().coarse());
  mesh.grid().share(
      [&](int i, Bytes& message) {
        message.put(count(of_cells_[i]));
        for (const int s : of_cells_[i]) {
          message.put(cells[s]->id);
          message.put(std::array{sides[s].face, degrees_[s]});
        }
      },
      [&](int /*ghost*/, Bytes& message) {
        for (int left = message.take<int>(); left > 0; --left) {
          const mesh::Cell* cell = &ghosts.emplace_back(make(message.take<mesh::CellId>()));
          const auto [face, degree] = message.take<std::array<int, 2>>();
          add_side(cell, face, degree);
        }
      });

  const std::vector<mesh::Contact> contacts = mesh::contacts(cells, sides);
  for (int s = 0; s < count(contacts); ++s) {
    const auto& [holder, where] = contacts[s];
    if (holder != s && s < count(own_)) partners_.push_back({s, holder, where, false});
    if (holder != s && holder < count(own_)) partners_.push_back({holder, s, where, true});
  }
}

algebra::Field ContactFaces::jumps(const algebra::Field& on_subcells) const {
  const basis::ReferenceCell face = mesh_.reference().face_cell();
  std::vector<Matrix> traces;
  std::vector<int> columns(mesh_.boundary().size());
  for (const int b : own_) {
    const auto [m, f] = mesh_.boundary()[b];
    traces.push_back(basis::trace(mesh_.reference(), mesh_[m].degree, f)(on_subcells[m]));
    columns[b] = face.modes(mesh_[m].degree);
  }
  mesh_.grid().share(
      [&](int i, Bytes& message) {
        message.put(count(of_cells_[i]));
        for (const int s : of_cells_[i]) message.put(traces[s].data(), traces[s].size());
      },
      [&](int /*ghost*/, Bytes& message) {
        for (int left = message.take<int>(); left > 0; --left) {
          Matrix& trace = traces.emplace_back(on_subcells.rows(), face.modes(degrees_[traces.size()]));
          message.take(trace.data(), trace.size());
        }
      });

  algebra::Field result(on_subcells.rows(), count(columns), [&](int b) { return columns[b]; });
  for (int s = 0; s < count(own_); ++s) result[own_[s]] = traces[s];
  for (const auto& [side, beyond, where, holds] : partners_) {
    Matrix other = basis::with_degree(face, traces[beyond], degrees_[beyond], degrees_[side]);
    if (where.code != mesh::FacePlacement::identity) {
      const Matrix& restrict = to_part(face, degrees_[side], where);
      const Tensor axes = where.placement(face).axes;
      other =
          holds ? Matrix(axes.col(0).norm() * axes.col(1).norm() * algebra::times_transposed(other, restrict))
                : algebra::times(other, restrict);
    }
    result[own_[side]] -= other;
  }
  return result;
}

}  // namespace equiflux::spaces
