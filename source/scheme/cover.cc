#include "equiflux/scheme/cover.h"

#include "equiflux/basis/operators.h"
#include "equiflux/scheme/space.h"

namespace equiflux::scheme {

Cover::Cover(const Space& space, std::vector<mesh::Leaf> previous)
    : CommonRefinement(space.shared_grid(), std::move(previous)) {
  find_vertices(space);
  tabulate_hats(space);
  const auto kind = [&](int m) {
    return std::tuple((*this)[m].degree, flux_degree(m), (*this)[m].cell->shape->extra_points());
  };
  batches_ = algebra::batches(size(), kind, [&](int m) { return reference().modes(flux_degree(m) + 1); });
}

void Cover::find_vertices(const Space& space) {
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

  flux_degrees_.resize(grid().size());
  for (int cell = 0; cell < grid().size(); ++cell)
    for (int slot = 0; slot < corners; ++slot)
      flux_degrees_[cell] = std::max(flux_degrees_[cell], vertices_[vertex(cell, slot)].degree);
}

void Cover::tabulate_hats(const Space& space) {
  const int corners = reference().corners();
  tables_.emplace_back(Matrix::Identity(corners, corners));
  table_of_.resize(size());
  for (int m = 0; m < size(); ++m) {
    const Member& member = (*this)[m];
    if (member.in_current == nullptr && !space.skeleton().has_hanging(member.current)) continue;
    Matrix table = Matrix::Zero(corners, corners);
    for (const Space::Term& term : space.terms(member.current))
      for (int slot = 0; slot < corners && term.mode < corners; ++slot)
        if (term.unknown == space.hat(member.current, slot)) table(slot, term.mode) += term.weight;
    if (member.in_current != nullptr) {
      Matrix inside(corners, corners);
      for (int c = 0; c < corners; ++c)
        for (int outer = 0; outer < corners; ++outer)
          inside(outer, c) = reference().hat(outer, (*member.in_current)(reference().corner(c)));
      table = algebra::times(table, inside);
    }
    table_of_[m] = count(tables_);
    tables_.push_back(std::move(table));
  }
}

algebra::Field Cover::on_members(const algebra::Field& field, int extra, bool is_previous) const {
  const auto origin = [&](int m) { return is_previous ? (*this)[m].previous : (*this)[m].current; };
  algebra::Field result = algebra::Field::unset(field.rows(), size(), [&](int m) {
    return field.columns(origin(m)) > 0 ? reference().modes((*this)[m].degree + extra) : 0;
  });
  for (int m = 0; m < size(); ++m) {
    const Member& member = (*this)[m];
    const int degree = is_previous ? previous()[member.previous].degree : grid().degree(member.current);
    const basis::Placement* part = is_previous ? member.in_previous : member.in_current;
    if (result.columns(m) == 0 || (part == nullptr && degree == member.degree))
      std::copy_n(field[origin(m)].data(), result[m].size(), result[m].data());
    else
      result[m] = basis::on_part(reference(), field[origin(m)], degree + extra, member.degree + extra, part);
  }
  return result;
}

algebra::Field Cover::from_current(const algebra::Field& field, int extra) const {
  return on_members(field, extra, false);
}

algebra::Field Cover::from_previous(const algebra::Field& field, int extra) const {
  return on_members(field, extra, true);
}

}  // namespace equiflux::scheme
