#include "equiflux/spaces/slab_mesh.h"

#include "equiflux/basis/operators.h"
#include "equiflux/spaces/space.h"

namespace equiflux::spaces {

SlabMesh::SlabMesh(const Space& space, std::vector<mesh::Leaf> previous, problem::FluxKind flux)
    : CommonRefinement(space.shared_grid(), std::move(previous)) {
  find_vertices(space);
  tabulate_hats(space);
  choose_flux_degrees(flux);
  form_batches();
  if (grid().coarse().contact_region) contacts_.emplace(*this);
}

void SlabMesh::form_batches() {
  const auto kind = [&](int m) {
    return std::tuple((*this)[m].degree, flux_degree(m), (*this)[m].cell->shape->extra_points());
  };
  const auto numbers_each = [&](int m) { return reference().modes(flux_degree(m) + 1); };
  batches_ = algebra::batches(size(), kind, numbers_each);

  const std::vector<Face>& faces = boundary();
  for (const algebra::Batch& numbers : algebra::batches(
           count(faces), [&](int b) { return std::pair(faces[b].face, kind(faces[b].subcell)); },
           [&](int b) { return numbers_each(faces[b].subcell); })) {
    FaceBatch& batch = boundary_batches_.emplace_back(FaceBatch{faces[numbers[0]].face, numbers, {}});
    for (const int b : numbers) batch.subcells.push_back(faces[b].subcell);
  }
}

void SlabMesh::find_vertices(const Space& space) {
  const int corners = reference().corners();
  std::vector<int> vertex_of(space.size(), -1);
  std::vector<algebra::Halo::Block> blocks;
  for (const Space::Block& block : space.blocks())
    if (block.is_vertex) {
      vertex_of[block.first] = count(vertices_);
      blocks.push_back({block.owner, block.name, count(vertices_), 1});
      vertices_.push_back({block.owner, block.name, 0, block.is_fixed});
    }
  halo_ = algebra::Halo(blocks);
  for (int cell = 0; cell < grid().size(); ++cell)
    for (int slot = 0; slot < corners; ++slot) slots_.push_back(vertex_of[space.hat(cell, slot)]);

  Matrix degrees = Matrix::Zero(1, count(vertices_));
  for (int m = 0; m < size(); ++m)
    for (int slot = 0; slot < corners; ++slot) {
      double& degree = degrees(vertex((*this)[m].current, slot));
      degree = std::max(degree, (*this)[m].degree + 1.0);
    }
  halo_.maximize(degrees);
  for (int a = 0; a < count(vertices_); ++a) vertices_[a].degree = static_cast<int>(degrees(a));
}

void SlabMesh::choose_flux_degrees(problem::FluxKind flux) {
  for (int m = 0; m < size(); ++m) {
    int greatest = 0;
    for (int slot = 0; slot < reference().corners(); ++slot)
      greatest = std::max(greatest, vertices_[vertex((*this)[m].current, slot)].degree);
    flux_degrees_.push_back(flux == problem::FluxKind::paper ? greatest
                                                             : std::min(greatest - 1, (*this)[m].degree + 1));
  }
}

void SlabMesh::tabulate_hats(const Space& space) {
  const int corners = reference().corners();
  tables_.emplace_back(Matrix::Identity(corners, corners));
  table_of_.resize(size());
  for (int m = 0; m < size(); ++m) {
    const Subcell& subcell = (*this)[m];
    if (subcell.in_current == nullptr && !space.skeleton().has_hanging(subcell.current)) continue;
    Matrix table = Matrix::Zero(corners, corners);
    for (const Space::Term& term : space.terms(subcell.current))
      for (int slot = 0; slot < corners && term.mode < corners; ++slot)
        if (term.unknown == space.hat(subcell.current, slot)) table(slot, term.mode) += term.weight;
    if (subcell.in_current != nullptr) {
      Matrix inside(corners, corners);
      for (int c = 0; c < corners; ++c)
        for (int outer = 0; outer < corners; ++outer)
          inside(outer, c) = reference().hat(outer, (*subcell.in_current)(reference().corner(c)));
      table = algebra::times(table, inside);
    }
    table_of_[m] = count(tables_);
    tables_.push_back(std::move(table));
  }
}

algebra::Field SlabMesh::on_subcells(const algebra::Field& field, int extra, bool is_previous) const {
  const auto origin = [&](int m) { return is_previous ? (*this)[m].previous : (*this)[m].current; };
  algebra::Field result = algebra::Field::unset(field.rows(), size(), [&](int m) {
    return field.columns(origin(m)) > 0 ? reference().modes((*this)[m].degree + extra) : 0;
  });
  for (int m = 0; m < size(); ++m) {
    const Subcell& subcell = (*this)[m];
    const int degree = is_previous ? previous()[subcell.previous].degree : grid().degree(subcell.current);
    const basis::Placement* part = is_previous ? subcell.in_previous : subcell.in_current;
    if (result.columns(m) == 0 || (part == nullptr && degree == subcell.degree))
      std::copy_n(field[origin(m)].data(), result[m].size(), result[m].data());
    else
      result[m] = basis::on_part(reference(), field[origin(m)], degree + extra, subcell.degree + extra, part,
                                 *grid().coarse().cache);
  }
  return result;
}

algebra::Field SlabMesh::from_current(const algebra::Field& field, int extra) const {
  return on_subcells(field, extra, false);
}

algebra::Field SlabMesh::from_previous(const algebra::Field& field, int extra) const {
  return on_subcells(field, extra, true);
}

}  // namespace equiflux::spaces
