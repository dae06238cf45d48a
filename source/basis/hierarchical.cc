#include "equiflux/basis/hierarchical.h"

#include "equiflux/basis/operators.h"
#include "equiflux/support/cache.h"

#include <algorithm>

namespace equiflux::basis {
namespace {

/// The integrated Legendre polynomials of an edge with barycentric coordinates a and b.
Vector edge_bubbles(int degree, double a, double b) {
  Vector values = scaled_jacobi(std::max(degree - 2, 0), 1, 1, b - a, a + b);
  for (int i = 0; i < values.size(); ++i) values[i] *= a * b * std::sqrt(2 * i + 3) / (i + 1);
  return values;
}

double* simplex_bubbles(const ReferenceCell& cell, const Entity& entity, int degree, const Point& x,
                        double* out) {
  const auto lambda = [&](int c) { return cell.hat(entity.corners[c], x); };
  const Vector edge = edge_bubbles(degree, lambda(0), lambda(1));
  for (const Exponents& mode : bubble_exponents(cell.of_dim(entity.dim), degree)) {
    double value = edge[mode[0]];
    double below = lambda(0) + lambda(1);
    int order = mode[0];
    for (int c = 2; c <= entity.dim; ++c) {
      const int n = mode[c - 1];
      value *=
          4 * lambda(c) * scaled_jacobi(n, 2 * order + 2 * c - 1, 1, lambda(c) - below, lambda(c) + below)[n];
      below += lambda(c);
      order += n;
    }
    *out++ = value;
  }
  return out;
}

double* box_bubbles(const ReferenceCell& cell, const Entity& entity, int degree, const Point& x,
                    double* out) {
  double blend = 0;
  for (const int c : entity.corners) blend += cell.hat(c, x);
  std::array<Vector, 3> factors;
  for (int axis = 0; axis < entity.dim; ++axis) {
    const double s = entity.placement.axes.col(axis).dot(x);
    factors[axis] = edge_bubbles(degree, 1 - s, s);
  }
  for (const Exponents& mode : bubble_exponents(ReferenceCell(entity.dim), degree)) {
    double value = blend;
    for (int axis = 0; axis < entity.dim; ++axis) value *= factors[axis][mode[axis]];
    *out++ = value;
  }
  return out;
}

/// A line's functions 1 − x, x and the bubbles (rows) in terms of those of its lower or upper half.
Matrix halving(int degree, int half) {
  const ReferenceCell line(1);
  Placement part;
  part.origin[0] = 0.5 * half;
  part.axes(0, 0) = 0.5;
  const Matrix& functions = hierarchical(line, degree);
  Matrix result = algebra::times(algebra::times(functions, composition(line, degree, part)),
                                 algebra::right_inverse_and_kernel(functions));
  // The ends are known exactly, and no bubble of the half has a higher degree than the function.
  result.leftCols(2) =
      hierarchical_at(line, degree, part.of_rows(Eigen::Matrix<double, 2, 3>{{0, 0, 0}, {1, 0, 0}}));
  for (int j = 2; j <= degree; ++j) result.col(j).head(j).setZero();
  return result;
}

/// Which of the line's functions each of a box's functions has along each axis.
std::vector<Exponents> line_factors(const ReferenceCell& cell, int degree) {
  std::vector<Exponents> result;
  for (const Entity& entity : cell.entities())
    for (const Exponents& mode : bubble_exponents(ReferenceCell(entity.dim), degree)) {
      Point factors = entity.placement.origin;
      for (int axis = 0; axis < entity.dim; ++axis)
        factors += (2 + mode[axis]) * entity.placement.axes.col(axis);
      result.push_back(
          {static_cast<int>(factors[0]), static_cast<int>(factors[1]), static_cast<int>(factors[2])});
    }
  return result;
}

}  // namespace

const std::vector<Exponents>& bubble_exponents(const ReferenceCell& entity, int degree) {
  static std::map<std::pair<int, int>, std::vector<Exponents>> table;
  return remember(table, {entity.key(), degree}, [&] {
    auto modes =
        exponents(entity, entity.dim() == 0 ? 0 : degree - (entity.is_simplex() ? entity.dim() + 1 : 2));
    std::stable_sort(modes.begin(), modes.end(), [&](const Exponents& a, const Exponents& b) {
      return degree_of(entity, a) < degree_of(entity, b);
    });
    return modes;
  });
}

const std::vector<int>& entity_starts(const ReferenceCell& cell, int degree) {
  static std::map<std::pair<int, int>, std::vector<int>> table;
  return remember(table, {cell.key(), degree}, [&] {
    std::vector<int> starts{0};
    for (const Entity& entity : cell.entities())
      starts.push_back(starts.back() + cell.of_dim(entity.dim).bubbles(degree));
    return starts;
  });
}

Matrix hierarchical_at(const ReferenceCell& cell, int degree, const Matrix& points) {
  Matrix values(cell.modes(degree), points.rows());
  for (Index n = 0; n < points.rows(); ++n) {
    const Point x = points.row(n).transpose();
    double* out = &values(0, n);
    for (const Entity& entity : cell.entities())
      if (entity.dim == 0)
        *out++ = cell.hat(entity.corners[0], x);
      else
        out = (cell.is_simplex() ? simplex_bubbles : box_bubbles)(cell, entity, degree, x, out);
  }
  return values;
}

const Matrix& hierarchical(const ReferenceCell& cell, int degree) {
  static std::map<std::pair<int, int>, Matrix> table;
  return remember(table, {cell.key(), degree}, [&] {
    return projection(cell, degree,
                      degree + 1)(hierarchical_at(cell, degree, gauss(cell, degree + 1).points));
  });
}

const std::vector<Inheritance>& inheritance(const ReferenceCell& cell, int degree, int child) {
  static std::map<std::array<int, 3>, std::vector<Inheritance>> table;
  return remember(table, {cell.key(), degree, child}, [&] {
    const std::array<Matrix, 2> halves{halving(degree, 0), halving(degree, 1)};
    const std::vector<Exponents> factors = line_factors(cell, degree);
    const std::vector<int>& starts = entity_starts(cell, degree);
    const int outer = starts[starts.size() - 2];
    std::vector<Inheritance> parts;
    for (int entity = 0, mode = 0; mode < outer; ++mode) {
      while (mode >= starts[entity + 1]) ++entity;
      bool on_boundary = false;
      for (int axis = 0; axis < cell.dim(); ++axis)
        on_boundary = on_boundary || factors[mode][axis] == (child >> axis & 1);
      for (int parent = 0; parent < outer && on_boundary; ++parent) {
        double weight = 1;
        for (int axis = 0; axis < cell.dim(); ++axis)
          weight *= halves[child >> axis & 1](factors[parent][axis], factors[mode][axis]);
        if (weight != 0) parts.push_back({entity, mode, parent, weight});
      }
    }
    return parts;
  });
}

std::vector<int> functions_on_face(const ReferenceCell& cell, int degree, int face) {
  const std::vector<int>& starts = entity_starts(cell, degree);
  std::vector<int> functions;
  for (int e = 0; e < count(cell.entities()); ++e)
    for (int n = starts[e]; n < starts[e + 1] && cell.face(face).contains(cell.entities()[e]); ++n)
      functions.push_back(n);
  return functions;
}

}  // namespace equiflux::basis
