#include "equiflux/mesh/map.h"

#include "equiflux/basis/bernstein.h"

#include <Eigen/LU>

#include <cfloat>

namespace equiflux::mesh {
namespace {

std::array<Point, 8> corners_among(const Nodes& nodes) {
  std::array<Point, 8> corners;
  std::copy_n(nodes.begin(), corners.size(), corners.begin());
  return corners;
}

}  // namespace

Map::Map(const ReferenceCell& reference, const std::array<Point, 8>& corners, double negligible)
    : reference_(reference), coarse_box_{corners[0], corners[0]} {
  for (int c = 1; c < reference.corners(); ++c)
    coarse_box_ = {coarse_box_[0].cwiseMin(corners[c]), coarse_box_[1].cwiseMax(corners[c])};
  terms_.fill(Point::Zero());
  terms_[0] = corners[0];
  double shortest = HUGE_VAL;
  for (int axis = 0; axis < reference.dim(); ++axis) {
    terms_[1 << axis] = corners[reference.corner_on_axis(axis)] - corners[0];
    shortest = std::min(shortest, terms_[1 << axis].norm());
  }
  for (int set = 3; set < reference.corners() && !reference.is_simplex(); ++set) {
    if (set == 4) continue;
    Point term = corners[set] - corners[0];
    for (int subset = 1; subset < set; ++subset)
      if ((subset & set) == subset) term -= terms_[subset];
    if (term.norm() <= negligible * shortest) continue;
    terms_[set] = term;
    affine_ = false;
  }
}

Map::Map(const ReferenceCell& reference, const Nodes& nodes, double negligible)
    : Map(reference, corners_among(nodes), negligible) {
  double shortest = HUGE_VAL;
  for (int axis = 0; axis < reference.dim(); ++axis) shortest = std::min(shortest, terms_[1 << axis].norm());
  double bulge = 0;
  std::array<Point, 2> box = coarse_box_;
  for (int e = reference.corners(); e < count(reference.entities()); ++e) {
    const basis::Entity& entity = reference.entities()[e];
    if (reference.is_simplex() && entity.dim > 1) break;
    Point straight = Point::Zero();
    for (const int c : entity.corners) straight += nodes[c] / count(entity.corners);
    bulge = std::max(bulge, (nodes[e] - straight).norm() - 8 * DBL_EPSILON * straight.norm());
    box = {box[0].cwiseMin(nodes[e]), box[1].cwiseMax(nodes[e])};
  }
  if (bulge <= std::max(negligible, round_off) * shortest) return;
  affine_ = false;
  coarse_box_ = box;
  curve_ = std::make_shared<const Quadratic>(reference, nodes);
}

Map::Degrees Map::degrees() const {
  const int d = reference_.dim();
  if (affine_) return {1, 0, 0, 0, 0};
  if (!curve_) return {1, 1, d - 1, d - 1, d - 2};
  if (reference_.is_simplex()) return {2, 1, d - 1, d, d - 1};
  return {2, 2, 2 * d - 2, 2 * d - 1, std::max(2 * d - 3, 0)};
}

std::vector<Point> Map::coefficients() const {
  return curve_ ? std::vector(curve_->coefficients().begin(), curve_->coefficients().end())
                : std::vector(terms_.begin(), terms_.end());
}

Point Map::derivative(int axes, const Point& x) const {
  if (affine_ && axes != 0) return terms_[axes];
  Point sum = Point::Zero();
  for (int set = 7; set >= 0; --set) {
    if ((set & axes) != axes || (affine_ && (set & (set - 1)) != 0)) continue;
    const int rest = set ^ axes;
    sum += terms_[set] *
           (((rest & 1) != 0 ? x[0] : 1) * ((rest & 2) != 0 ? x[1] : 1) * ((rest & 4) != 0 ? x[2] : 1));
  }
  return sum;
}

Matrix Map::of_rows(const Matrix& points) const {
  if (curve_) return curve_->of_rows(points);
  Matrix result = Matrix::Zero(points.rows(), 3);
  const auto x = points.col(0).array();
  const auto y = points.col(1).array();
  const auto z = points.col(2).array();
  for (int i = 0; i < reference_.dim(); ++i) {
    const auto a = [&](int set) { return terms_[set][i]; };
    if (affine_)
      result.col(i) = a(0) + (a(1) * x + a(2) * y + a(4) * z);
    else
      result.col(i) =
          a(0) + (a(1) * x + y * (a(2) + a(3) * x) + z * (a(4) + a(5) * x + y * (a(6) + a(7) * x)));
  }
  return result;
}

Tensor Map::jacobian(const Point& x) const {
  if (curve_) return curve_->jacobian(x);
  Tensor result = Tensor::Identity();
  for (int axis = 0; axis < reference_.dim(); ++axis) result.col(axis) = derivative(1 << axis, x);
  return result;
}

double Map::density(const Point& x) const {
  return jacobian(x).determinant() / (!reference_.is_simplex() ? 1 : reference_.dim() == 2 ? 2 : 6);
}

Point Map::area_vector(int face, const Point& x) const {
  return std::abs(density(x)) * jacobian(x).inverse().transpose() * reference_.normal(face);
}

Map Map::restricted(const basis::Placement& part) const {
  Map result = *this;
  if (curve_) {
    result.curve_ = std::make_shared<const Quadratic>(curve_->restricted(part));
    return result;
  }
  result.terms_[0] = (*this)(part.origin);
  const Tensor slope = jacobian(part.origin);
  for (int axis = 0; axis < reference_.dim(); ++axis) result.terms_[1 << axis] = slope * part.axes.col(axis);
  if (affine_) return result;
  for (const int set : {3, 5, 6, 7}) {
    result.terms_[set] = derivative(set, part.origin);
    for (int axis = 0; axis < 3; ++axis)
      result.terms_[set] *= (set >> axis & 1) != 0 ? part.axes(axis, axis) : 1;
  }
  return result;
}

Map Map::normalized(double size) const {
  Map result = *this;
  for (Point& term : result.terms_) term /= size;
  result.terms_[0].setZero();
  if (curve_) result.curve_ = std::make_shared<const Quadratic>(curve_->normalized(size));
  return result;
}

std::optional<Point> Map::locate(const Point& point) const {
  Point x = reference_.centre();
  for (int step = 0; step < (affine_ ? 1 : 25); ++step)
    x = (x + jacobian(x).inverse() * (point - (*this)(x))).cwiseMax(-0.1).cwiseMin(1.1);
  const double size = jacobian(x).topLeftCorner(reference_.dim(), reference_.dim()).norm();
  const double slack = 1e-9 + 1e-15 * point.norm() / size;
  if (!((point - (*this)(x)).norm() <= slack * size)) return std::nullopt;
  if (x.minCoeff() < -slack || (reference_.is_simplex() ? x.sum() : x.maxCoeff()) > 1 + slack)
    return std::nullopt;
  return x;
}

std::pair<double, double> Map::density_range() const {
  if (affine_) return {density(Point::Zero()), density(Point::Zero())};
  const auto on_parts = [&](int parts) {
    return basis::bernstein_range(reference_, degrees().density, parts,
                                  [&](const Point& x) { return density(x); });
  };
  // Coefficients of both signs may come from a valid cell; those of its parts are closer to the values.
  constexpr int parts = 8;
  const std::pair<double, double> range = on_parts(1);
  return range.first / range.second > (curve_ ? 0.1 : 0) ? range : on_parts(parts);
}

std::vector<Point> Map::point_hull() const {
  const Matrix rows = basis::bernstein_coefficients(reference_, degrees().position,
                                                    [&](const Point& x) -> Vector { return (*this)(x); });
  std::vector<Point> hull(rows.rows());
  for (int n = 0; n < count(hull); ++n) hull[n] = rows.row(n);
  return hull;
}

// The Jacobian is linear on a simplex, and on a straight box along each axis.
std::vector<Tensor> Map::jacobian_hull() const {
  std::vector<Tensor> hull;
  if (degrees().jacobian < 2) {
    for (int c = 0; c < (affine_ ? 1 : reference_.corners()); ++c)
      hull.push_back(jacobian(reference_.corner(c)));
    return hull;
  }
  const Matrix rows = basis::bernstein_coefficients(
      reference_, 2, [&](const Point& x) -> Vector { return jacobian(x).reshaped(); });
  for (Index n = 0; n < rows.rows(); ++n) hull.emplace_back(rows.row(n).reshaped(3, 3));
  return hull;
}

double Map::quality() const {
  double least = 1;
  const double ideal = !reference_.is_simplex() ? 1 : std::sqrt(reference_.dim() == 2 ? 0.75 : 0.5);
  for (int c = 0; c < reference_.corners(); ++c) {
    const Point x = reference_.corner(c);
    Tensor edges = Tensor::Identity();
    for (int axis = 0; axis < reference_.dim(); ++axis) {
      const int other = reference_.is_simplex() ? (c + axis + 1) % reference_.corners() : c ^ (1 << axis);
      edges.col(axis) = (jacobian(x) * (reference_.corner(other) - x)).normalized();
    }
    least = std::min(least, std::abs(edges.determinant()) / ideal);
  }
  return least;
}

}  // namespace equiflux::mesh
