#include "equiflux/basis/operators.h"

#include "equiflux/support/cache.h"

#include <algorithm>

namespace equiflux::basis {
namespace {

using Table = std::map<std::array<int, 3>, Kronecker>;

/// `make(cell)` as the only factor on a simplex, or `make(line)` in each direction of a box.
template <class Make>
Kronecker in_all_directions(const ReferenceCell& cell, const Make& make) {
  Kronecker result;
  if (cell.is_simplex()) return result.then(make(cell));
  for (int axis = 0; axis < cell.dim(); ++axis) result.then(make(ReferenceCell(1)));
  return result;
}

/// `make(cell)` on a simplex, or `make(line)` in one direction of a box.
template <class Make>
Kronecker in_one_direction(const ReferenceCell& cell, int degree, int direction, const Make& make) {
  Kronecker result;
  if (cell.is_simplex()) return result.then(make(cell));
  for (int axis = 0; axis < cell.dim(); ++axis)
    if (axis == direction)
      result.then(make(ReferenceCell(1)));
    else
      result.keep(degree + 1);
  return result;
}

Matrix dense_trace(const ReferenceCell& cell, int degree, const Entity& entity) {
  const ReferenceCell part = cell.of_dim(entity.dim);
  return projection(part, degree, degree + 1)(
      modes_at(cell, degree, entity.placement.of_rows(gauss(part, degree + 1).points)));
}

// A mode is orthogonal to the derivatives of all modes of lower degree, so only boundary terms remain.
Matrix dense_derivative(const ReferenceCell& cell, int degree, int axis) {
  Matrix result = Matrix::Zero(cell.modes(degree), cell.modes(degree));
  for (int f = 0; f < cell.faces(); ++f) {
    const Matrix traces = dense_trace(cell, degree, cell.face(f));
    result += cell.normal(f)[axis] * algebra::times_transposed(traces, traces);
  }
  const std::vector<Exponents>& modes = exponents(cell, degree);
  for (int j = 0; j < count(modes); ++j)
    for (int i = 0; i < count(modes); ++i)
      if (degree_of(cell, modes[j]) >= degree_of(cell, modes[i])) result(i, j) = 0;
  return result;
}

}  // namespace

const Kronecker& evaluation(const ReferenceCell& cell, int degree, int n) {
  static Table table;
  return remember(table, {cell.key(), degree, n}, [&] {
    return in_all_directions(
        cell, [&](const ReferenceCell& part) { return modes_at(part, degree, gauss(part, n).points); });
  });
}

const Kronecker& projection(const ReferenceCell& cell, int degree, int n) {
  static Table table;
  return remember(table, {cell.key(), degree, n}, [&] {
    return in_all_directions(cell, [&](const ReferenceCell& part) {
      const Rule& rule = gauss(part, n);
      return Matrix(rule.weights.asDiagonal() * modes_at(part, degree, rule.points).transpose());
    });
  });
}

const Kronecker& derivative(const ReferenceCell& cell, int degree, int axis) {
  static Table table;
  return remember(table, {cell.key(), degree, axis}, [&] {
    return in_one_direction(cell, degree, axis, [&](const ReferenceCell& part) {
      return dense_derivative(part, degree, part.is_simplex() ? axis : 0);
    });
  });
}

const Kronecker& trace(const ReferenceCell& cell, int degree, int face) {
  static Table table;
  return remember(table, {cell.key(), degree, face}, [&] {
    return in_one_direction(cell, degree, face / 2, [&](const ReferenceCell& part) {
      return dense_trace(part, degree, part.face(part.is_simplex() ? face : face % 2));
    });
  });
}

const Kronecker& entity_trace(const ReferenceCell& cell, int degree, int entity) {
  for (int f = 0; f < cell.faces(); ++f)
    if (cell.face_entity(f) == entity) return trace(cell, degree, f);
  static Table table;
  return remember(table, {cell.key(), degree, entity},
                  [&] { return Kronecker().then(dense_trace(cell, degree, cell.entities()[entity])); });
}

Matrix composition(const ReferenceCell& cell, int degree, const Placement& part) {
  return projection(cell, degree,
                    degree + 1)(modes_at(cell, degree, part.of_rows(gauss(cell, degree + 1).points)));
}

std::shared_ptr<const Restriction> restriction(const ReferenceCell& cell, int degree, const Placement& part,
                                               Cache& cache) {
  return cache.get<Restriction>(std::tuple(cell.key(), degree, part.key()), [&] {
    Kronecker to_part;
    if (cell.is_simplex()) to_part.then(composition(cell, degree, part));
    for (int axis = 0; axis < cell.dim() && !cell.is_simplex(); ++axis) {
      Placement segment;
      segment.origin[0] = part.origin[axis];
      segment.axes(0, 0) = part.axes(axis, axis);
      to_part.then(composition(ReferenceCell(1), degree, segment));
    }
    return Restriction{to_part, to_part.transposed()};
  });
}

const std::vector<int>& embedding(const ReferenceCell& cell, int low, int high) {
  static std::map<std::array<int, 3>, std::vector<int>> table;
  return remember(table, {cell.key(), low, high}, [&] {
    std::vector<int> columns;
    const std::vector<Exponents>& modes = exponents(cell, high);
    for (int m = 0; m < count(modes); ++m)
      if (degree_of(cell, modes[m]) <= low) columns.push_back(m);
    return columns;
  });
}

Matrix with_degree(const ReferenceCell& cell, const View& rows, int from, int to) {
  if (from == to) return rows;
  const std::vector<int>& columns = embedding(cell, std::min(from, to), std::max(from, to));
  Matrix result = Matrix::Zero(rows.rows(), cell.modes(to));
  for (int m = 0; m < count(columns); ++m)
    result.col(from < to ? columns[m] : m) = rows.col(from < to ? m : columns[m]);
  return result;
}

Matrix on_part(const ReferenceCell& cell, const View& rows, int from, int to, const Placement* part,
               Cache& cache) {
  if (part == nullptr) return with_degree(cell, rows, from, to);
  return with_degree(cell, restriction(cell, from, *part, cache)->to_part(rows), from, to);
}

}  // namespace equiflux::basis
