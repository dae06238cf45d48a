#include "equiflux/basis/reference_cell.h"

#include <Eigen/LU>

#include <algorithm>

namespace equiflux::basis {
namespace {

struct Topology {
  std::vector<Entity> entities;
  std::array<int, 6> faces{};
};

Entity entity_through(const ReferenceCell& cell, int dim, std::vector<int> corners, unsigned set) {
  Placement placement{cell.corner(corners[0]), Tensor::Identity()};
  for (int axis = 0; axis < dim; ++axis)
    placement.axes.col(axis) = cell.corner(corners[cell.of_dim(dim).corner_on_axis(axis)]) - placement.origin;
  return {dim, std::move(corners), placement, set};
}

Topology make_topology(const ReferenceCell& cell) {
  Topology result;
  for (int dim = 0; dim <= cell.dim(); ++dim)
    for (unsigned set = 1; set < 1U << cell.corners(); ++set) {
      std::vector<int> corners;
      unsigned moving = 0;
      for (int c = 0; c < cell.corners(); ++c)
        if ((set >> c & 1U) != 0) {
          corners.push_back(c);
          moving |= static_cast<unsigned>(c ^ corners[0]);
        }
      if (count(corners) != cell.of_dim(dim).corners()) continue;
      if (!cell.is_simplex() && __builtin_popcount(moving) != dim) continue;
      if (dim + 1 == cell.dim()) {
        const int lacking = __builtin_ctz(cell.is_simplex() ? ~set : ~moving);
        result.faces[cell.is_simplex() ? lacking : 2 * lacking + (corners[0] >> lacking & 1)] =
            count(result.entities);
      }
      result.entities.push_back(entity_through(cell, dim, corners, set));
    }
  return result;
}

const Topology& topology(const ReferenceCell& cell) {
  static const std::array<Topology, 8> table = [] {
    std::array<Topology, 8> all;
    for (int key = 0; key < 8; ++key) all[key] = make_topology(ReferenceCell(key / 2, key % 2 == 1));
    return all;
  }();
  return table[cell.key()];
}

}  // namespace

Matrix Placement::of_rows(const Matrix& points) const {
  Matrix result = algebra::times_transposed(points, axes);
  for (int i = 0; i < 3; ++i) result.col(i).array() += origin[i];
  return result;
}

Placement Placement::within(const Placement& outer) const {
  const Tensor inverse = outer.axes.inverse();
  return {inverse * (origin - outer.origin), inverse * axes};
}

std::array<double, 12> Placement::key() const {
  std::array<double, 12> numbers{};
  std::copy_n(axes.data(), 9, std::copy_n(origin.data(), 3, numbers.begin()));
  return numbers;
}

Point ReferenceCell::corner(int c) const {
  Point x = Point::Zero();
  for (int axis = 0; axis < dim_; ++axis) x[axis] = (simplex_ ? c == axis + 1 : (c >> axis & 1) != 0) ? 1 : 0;
  return x;
}

Point ReferenceCell::centre() const {
  Point x = Point::Zero();
  x.head(dim_).setConstant(simplex_ ? 1.0 / (dim_ + 1) : 0.5);
  return x;
}

double ReferenceCell::hat(int c, const Point& x) const {
  if (simplex_) return c == 0 ? 1 - x.sum() : x[c - 1];
  double value = 1;
  for (int axis = 0; axis < dim_; ++axis) value *= (c >> axis & 1) != 0 ? x[axis] : 1 - x[axis];
  return value;
}

Point ReferenceCell::hat_gradient(int c, const Point& x) const {
  Point gradient = Point::Zero();
  for (int axis = 0; axis < dim_; ++axis) {
    Point low = x;
    Point high = x;
    low[axis] = 0;
    high[axis] = 1;
    gradient[axis] = simplex_ ? (c == 0 ? -1 : corner(c)[axis]) : hat(c, high) - hat(c, low);
  }
  return gradient;
}

const std::vector<Entity>& ReferenceCell::entities() const {
  return topology(*this).entities;
}

int ReferenceCell::face_entity(int f) const {
  return topology(*this).faces[f];
}

Point ReferenceCell::normal(int f) const {
  if (simplex_) return -dim_ * hat_gradient(f, Point::Zero());
  return (f % 2 == 0 ? -1 : 1) * Point::Unit(f / 2);
}

}  // namespace equiflux::basis
