#include "equiflux/mesh/quadratic.h"

namespace equiflux::mesh {
namespace {

constexpr std::array<int, 3> strides{1, 3, 9};

int exponent(int term, int axis) {
  return term / strides[axis] % 3;
}

/// Calls `change` with the three entries of each line along an axis.
template <class Change>
void along_lines(std::array<Point, 27>& terms, int axis, const Change& change) {
  for (int n = 0; n < 27; ++n)
    if (exponent(n, axis) == 0) change(terms[n], terms[n + strides[axis]], terms[n + 2 * strides[axis]]);
}

/// Where a simplex through the nodes takes x, less its first corner.
Point offset_in_simplex(const basis::ReferenceCell& cell, const Nodes& nodes, const Point& x) {
  Point sum = Point::Zero();
  for (int e = 0; cell.entities()[e].dim < 2; ++e) {
    const std::vector<int>& corners = cell.entities()[e].corners;
    const double hat = cell.hat(corners[0], x);
    sum += (corners.size() == 1 ? hat * (2 * hat - 1) : 4 * hat * cell.hat(corners[1], x)) *
           (nodes[e] - nodes[0]);
  }
  return sum;
}

}  // namespace

// First the values at the ends and middles of the axes.
Quadratic::Quadratic(const basis::ReferenceCell& reference, const Nodes& nodes) : reference_(reference) {
  terms_.fill(Point::Zero());
  if (reference.is_simplex())
    for (int n = 0; n < basis::ReferenceCell(reference.dim()).modes(2); ++n)
      terms_[n] =
          offset_in_simplex(reference, nodes, Point(exponent(n, 0), exponent(n, 1), exponent(n, 2)) / 2);
  for (int e = 0; e < count(reference.entities()) && !reference.is_simplex(); ++e) {
    const basis::Entity& entity = reference.entities()[e];
    const Point middle = entity.placement(reference.of_dim(entity.dim).centre());
    terms_[std::lround(2 * middle.dot(Point(1, 3, 9)))] = nodes[e] - nodes[0];
  }
  for (int axis = 0; axis < reference.dim(); ++axis)
    along_lines(terms_, axis, [](const Point& start, Point& middle, Point& end) {
      const Point bend = 2 * (start - 2 * middle + end);
      middle = end - start - bend;
      end = bend;
    });
  for (int n = 0; n < 27 && reference.is_simplex(); ++n)
    if (exponent(n, 0) + exponent(n, 1) + exponent(n, 2) > 2) terms_[n].setZero();
  terms_[0] = nodes[0];
}

Point Quadratic::operator()(const Point& x) const {
  const auto line = [&](int n) -> Point { return terms_[n] + x[0] * (terms_[n + 1] + x[0] * terms_[n + 2]); };
  const auto plane = [&](int n) -> Point { return line(n) + x[1] * (line(n + 3) + x[1] * line(n + 6)); };
  return reference_.dim() < 3 ? plane(0) : Point(plane(0) + x[2] * (plane(9) + x[2] * plane(18)));
}

Matrix Quadratic::of_rows(const Matrix& points) const {
  Matrix result(points.rows(), 3);
  for (Index n = 0; n < points.rows(); ++n) result.row(n) = (*this)(points.row(n));
  return result;
}

Tensor Quadratic::jacobian(const Point& x) const {
  const Tensor powers{{1, x[0], square(x[0])}, {1, x[1], square(x[1])}, {1, x[2], square(x[2])}};
  const Tensor slopes{{0, 1, 2 * x[0]}, {0, 1, 2 * x[1]}, {0, 1, 2 * x[2]}};
  Tensor result = Tensor::Zero();
  for (int k = 0; k < (reference_.dim() == 3 ? 3 : 1); ++k)
    for (int j = 0; j < (reference_.is_simplex() ? 3 - k : 3); ++j) {
      const Point* line = &terms_[3 * j + 9 * k];
      const Point value = line[0] + x[0] * (line[1] + x[0] * line[2]);
      result.col(0) += powers(1, j) * powers(2, k) * (line[1] + 2 * x[0] * line[2]);
      result.col(1) += slopes(1, j) * powers(2, k) * value;
      result.col(2) += powers(1, j) * slopes(2, k) * value;
    }
  for (int axis = reference_.dim(); axis < 3; ++axis) result(axis, axis) = 1;
  return result;
}

// Taylor's expansion about the part's origin. The axes of a box's part are those of the box.
Quadratic Quadratic::restricted(const basis::Placement& part) const {
  Quadratic result = *this;
  const int dim = reference_.dim();
  if (!reference_.is_simplex()) {
    for (int axis = 0; axis < dim; ++axis)
      along_lines(result.terms_, axis,
                  [x = part.origin[axis], width = part.axes(axis, axis)](Point& a, Point& b, Point& c) {
                    a += x * (b + x * c);
                    b = width * (b + 2 * x * c);
                    c *= square(width);
                  });
    return result;
  }
  result.terms_.fill(Point::Zero());
  result.terms_[0] = (*this)(part.origin);
  const Tensor slope = jacobian(part.origin);
  for (int a = 0; a < dim; ++a) {
    result.terms_[strides[a]] = slope * part.axes.col(a);
    for (int b = 0; b < dim; ++b)
      for (int i = 0; i < dim; ++i)
        for (int j = 0; j <= i; ++j)
          result.terms_[strides[a] + strides[b]] +=
              part.axes(i, a) * part.axes(j, b) * terms_[strides[i] + strides[j]];
  }
  return result;
}

Quadratic Quadratic::normalized(double size) const {
  Quadratic result = *this;
  for (Point& term : result.terms_) term /= size;
  result.terms_[0].setZero();
  return result;
}

}  // namespace equiflux::mesh
