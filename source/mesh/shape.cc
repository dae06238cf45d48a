#include "equiflux/mesh/shape.h"

#include "equiflux/basis/quadrature.h"
#include "equiflux/support/cache.h"

#include <Eigen/Geometry>

namespace equiflux::mesh {
namespace {

Tensor inverse_metric_at(const Map& map, const Point& x) {
  const Tensor jacobian = map.jacobian(x);
  return jacobian.transpose() * jacobian / std::abs(map.density(x));
}

/// A bound on the largest eigenvalue of FᵀF by its row sums; exact for right angles.
double greatest_stretch(const Map& map, const Point& x) {
  const int dim = map.reference().dim();
  const Tensor jacobian = map.jacobian(x);
  return (jacobian.transpose() * jacobian).topLeftCorner(dim, dim).cwiseAbs().rowwise().sum().maxCoeff();
}

}  // namespace

Shape::Shape(const Map& normalized, Cache& cache) : cache_(&cache), id_(cache.new_name()), map_(normalized) {
  const ReferenceCell& cell = map_.reference();
  inverse_metric_ = inverse_metric_at(map_, cell.centre());
  metric_ = inverse_metric_.inverse();
  brick_ = is_affine() && !cell.is_simplex() && inverse_metric_.isDiagonal(1e-13);

  const auto [low, high] = map_.density_range();
  least_density_ = std::min(std::abs(low), std::abs(high));
  greatest_density_ = std::max(std::abs(low), std::abs(high));
  volume_ = volume_of(map_);

  // The norm of F is convex in each coordinate, so it is greatest at a corner.
  double stretch = 0;
  for (int c = 0; c < cell.corners(); ++c) {
    stretch = std::max(stretch, greatest_stretch(map_, cell.corner(c)));
    for (int other = 0; other < c; ++other)
      diameter_ = std::max(diameter_, (map_(cell.corner(c)) - map_(cell.corner(other))).norm());
  }
  const double length = cell.is_simplex() ? diameter_ : std::sqrt(stretch / least_density_);
  poincare_ = length / M_PI;
  trace_length_ = cell.is_simplex() ? length / cell.dim() : length;
  face_poincare_ = std::sqrt(square(poincare_) + 2 * trace_length_ * poincare_);
  bound_areas();
  choose_quadrature();
}

// The inequality differentiates only towards the opposite corner of a simplex, and along one axis of a box.
double Shape::trace_length(int face) const {
  const ReferenceCell& cell = map_.reference();
  if (!is_affine()) return trace_length_;
  if (!cell.is_simplex()) return std::sqrt(inverse_metric_(face / 2, face / 2));
  double longest = 0;
  for (const int c : cell.face(face).corners)
    longest = std::max(longest, (map_(cell.corner(c)) - map_(cell.corner(face))).norm());
  return longest / cell.dim();
}

// The area vector is multilinear on a face: its length is convex, and its mean direction gives a lower bound.
void Shape::bound_areas() {
  const ReferenceCell& cell = map_.reference();
  for (int f = 0; f < cell.faces(); ++f) {
    const Point direction =
        map_.area_vector(f, cell.face(f).placement(cell.face_cell().centre())).normalized();
    least_area_[f] = HUGE_VAL;
    for (const int c : cell.face(f).corners) {
      const Point area = map_.area_vector(f, cell.corner(c));
      least_area_[f] = std::min(least_area_[f], std::max(area.dot(direction), 0.0));
      greatest_area_[f] = std::max(greatest_area_[f], area.norm());
    }
  }
}

// The density is the length of an area vector that is linear. Its part along one direction is a fit, and so
// is a Chebyshev series in its square (doc/method.md, step 3).
Shape::AreaFit Shape::area_fit(int face) const {
  constexpr double negligible = 1e-11;
  constexpr int most_terms = 10;
  const ReferenceCell& cell = map_.reference();
  if (is_affine() || cell.dim() < 3) return {};
  const Point direction =
      map_.area_vector(face, cell.face(face).placement(cell.face_cell().centre())).normalized();
  AreaFit best{1, 0};
  for (const int c : cell.face(face).corners) {
    const Point area = map_.area_vector(face, cell.corner(c));
    best.gap = std::max(best.gap, area.norm() - area.dot(direction));
  }
  const double sum = greatest_area_[face] + least_area_[face];
  const double ratio = (greatest_area_[face] - least_area_[face]) / sum;
  double binomial = 0.5;  // |½ choose m + 1|
  for (int m = 1; m <= most_terms && best.gap > negligible * sum; ++m) {
    binomial *= (m - 0.5) / (m + 1);
    if (const double gap = sum * binomial * std::pow(ratio, m + 1) / (1 - ratio); gap < best.gap)
      best = {2 * m, gap};
  }
  return best;
}

// 1/J is within the relative distance 2ρᵐ⁺¹ of a polynomial of degree m in J (doc/method.md).
void Shape::choose_quadrature() {
  if (is_affine()) return;
  const double ratio = std::sqrt(greatest_density_ / least_density_);
  const double rho = (ratio - 1) / (ratio + 1);
  const int dim = map_.reference().dim();
  const int most = dim == 2 ? 24 : 8;
  for (extra_points_ = 1;; ++extra_points_) {
    const int degree = (2 * extra_points_ - 1) / (dim - 1);
    const double distance = 2 * std::pow(rho, degree + 1) / (1 + std::pow(rho, 2 * degree + 2));
    quadrature_defect_ = 2 * distance / (1 - distance);
    if (quadrature_defect_ < (dim == 2 ? 1e-7 : 1e-4) || extra_points_ == most) return;
  }
}

std::shared_ptr<const Shape::Samples> Shape::samples(int points) const {
  return cache_->get<Samples>(std::pair(id_, points), [&] {
    const Matrix& at = basis::gauss(map_.reference(), points).points;
    Samples result{Matrix(at.rows(), 9), Matrix(at.rows(), 9), Vector(at.rows())};
    for (Index n = 0; n < at.rows(); ++n) {
      const Tensor jacobian = map_.jacobian(at.row(n));
      result.density[n] = std::abs(jacobian.determinant());  // only boxes are not affine
      const Tensor inverse = jacobian.transpose() * jacobian / result.density[n];
      result.inverse_metric.row(n) = inverse.reshaped();
      result.metric.row(n) = Tensor(inverse.inverse()).reshaped();
    }
    return result;
  });
}

Vector Shape::face_density(int face, int points) const {
  const ReferenceCell& cell = map_.reference();
  const Matrix& at = basis::gauss(cell.face_cell(), points).points;
  Vector density = Vector::Constant(at.rows(), greatest_area_[face]);
  for (Index n = 0; n < at.rows() && !is_affine(); ++n)
    density[n] = map_.area_vector(face, cell.face(face).placement(at.row(n))).norm();
  return density;
}

double size_of(const Map& map) {
  const double density = std::abs(map.density(map.reference().centre()));
  return map.reference().dim() == 1   ? density
         : map.reference().dim() == 2 ? std::sqrt(density)
                                      : std::cbrt(density);
}

double volume_of(const Map& map) {
  const basis::Rule& rule = basis::gauss(map.reference(), map.is_affine() ? 1 : 2);
  double sum = 0;
  for (Index n = 0; n < rule.weights.size(); ++n) sum += rule.weights[n] * map.density(rule.points.row(n));
  return std::abs(sum);
}

std::shared_ptr<const Shape> shape_of(const Map& map, Cache& cache) {
  const Map normalized = map.normalized(size_of(map));
  // The lengths of the terms and the angles between them, to twelve digits.
  std::vector<double> key{static_cast<double>(map.reference().key())};
  const auto is_used = [&](int set) {
    return set < 1 << map.reference().dim() && (!map.is_affine() || (set & (set - 1)) == 0);
  };
  for (int a = 1; a < 8; ++a) {
    if (!is_used(a)) continue;
    const double length = normalized.term(a).norm();
    key.push_back(length > 0 ? std::round(1e12 * std::log(length)) : -HUGE_VAL);
    for (const int b : {1, 2, 4})
      if (b != a && is_used(b))
        key.push_back(
            std::round(1e12 * normalized.term(a).normalized().dot(normalized.term(b).normalized())));
  }
  return cache.get<Shape>(key, [&] { return Shape(normalized, cache); });
}

}  // namespace equiflux::mesh
