#include "equiflux/mesh/shape.h"

#include "equiflux/basis/quadrature.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include <cmath>
#include <cstdint>

namespace equiflux::mesh {
namespace {

/// The constants of an axial cell, for r ≥ λ and in units of its length (doc/models.md, "The axis").
constexpr double axial_poincare = 1, axial_face_poincare = 5, axial_face_mean = 2.3;

/// The length of the longest of the vectors from one corner to the others, in a metric.
double reach_from(const ReferenceCell& cell, int corner, const Tensor& inverse_metric) {
  double longest = 0;
  for (int c = 0; c < cell.corners(); ++c) {
    const Point edge = cell.corner(c) - cell.corner(corner);
    longest = std::max(longest, edge.dot(inverse_metric * edge));
  }
  return std::sqrt(longest);
}

/// The greatest eigenvalue of one form against another, on the first axes.
double greatest_ratio(Tensor form, Tensor unit, int dim) {
  for (int axis = dim; axis < 3; ++axis) std::tie(form(axis, axis), unit(axis, axis)) = std::pair(0, 1);
  const Tensor to_unit = Tensor(unit.llt().matrixL()).inverse();
  return Eigen::SelfAdjointEigenSolver<Tensor>(to_unit * form * to_unit.transpose(), Eigen::EigenvaluesOnly)
      .eigenvalues()[2];
}

/// The lengths of a straight map's terms and the angles between them, to twelve digits.
std::vector<double> key_of_plain(const Map& normalized) {
  std::vector<double> key{static_cast<double>(normalized.reference().key())};
  const auto is_used = [&](int set) {
    return set < 1 << normalized.reference().dim() && (!normalized.is_affine() || (set & (set - 1)) == 0);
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
  return key;
}

/// Such cells are alike only if they are turned alike, and where coefficients vary, only in one place.
std::vector<double> key_in_setting(const Map& map, const Setting& setting) {
  constexpr double digits = 1e13;
  const bool varies = setting.medium && setting.medium->varies();
  std::vector<double> key{-1.0 * map.reference().key(),
                          static_cast<double>(reinterpret_cast<std::uintptr_t>(setting.medium.get())),
                          setting.is_axisymmetric ? 1.0 : 0.0};
  for (const Point& term : (varies ? map : map.normalized(size_of(map))).coefficients())
    for (int i = 0; i < map.reference().dim(); ++i)
      key.push_back(varies ? term[i] : std::round(digits * term[i]));
  if (varies) key.insert(key.end(), setting.coarse_faces.begin(), setting.coarse_faces.end());
  if (!setting.is_axisymmetric) return key;
  const Radius radius(map);
  for (const double r : radius.coefficients().reshaped()) key.push_back(std::round(digits * r));
  return key;
}

}  // namespace

Shape::Shape(const Map& map, const Setting& setting, Cache& cache)
    : cache_(&cache), id_(cache.new_name()), map_(map.normalized(size_of(map))) {
  const Medium* medium = setting.medium.get();
  affine_ = map.is_affine() && !setting.is_axisymmetric && (medium == nullptr || !medium->varies());
  const auto [low, high] = map_.density_range();
  least_density_ = std::min(std::abs(low), std::abs(high));
  greatest_density_ = std::max(std::abs(low), std::abs(high));

  const Medium::Conduction conduction = medium != nullptr ? medium->conduction_on(map) : Medium::Conduction();
  if (!affine_ && (map.is_curved() || setting.is_axisymmetric || medium != nullptr)) {
    details_ = std::make_shared<Details>();
    details_->placed = map;
    details_->setting = setting;
    details_->conduction = conduction;
    details_->least_jacobian = least_density_;
    details_->greatest_jacobian = greatest_density_;
    if (medium != nullptr) details_->capacity = medium->capacity_on(map);
  }
  least_mass_ = least_density_ * least_capacity();
  bound_metric(conduction, least_density_);
  brick_ = affine_ && !map.reference().is_simplex() && inverse_metric_.isDiagonal(1e-13);
  if (setting.is_axisymmetric) weigh_by_radius();
  bound_faces();
  if (details_)
    choose_rule();
  else if (!affine_)
    choose_rule_of_straight_box();
}

// Norms of F are convex, so they are greatest on the hull.
void Shape::bound_metric(const Medium::Conduction& conduction, double least_jacobian) {
  const ReferenceCell& cell = map_.reference();
  const int dim = cell.dim();
  const Tensor resistivity = conduction.central.inverse();
  const Tensor central = map_.jacobian(cell.centre());
  inverse_metric_ = central.transpose() * resistivity * central;
  metric_ = inverse_metric_.inverse();
  for (int c = 0; c < cell.corners(); ++c)
    diameter_ = std::max(diameter_, reach_from(cell, c, inverse_metric_));

  double stretch = 0;      // of F against its value at the centre, squared
  double by_row_sums = 0;  // a bound on the eigenvalues of Fᵀ κ⁻¹ F; exact for right angles
  for (const Tensor& jacobian : map_.jacobian_hull()) {
    const Tensor form = jacobian.transpose() * resistivity * jacobian;
    stretch = std::max(stretch, map_.is_affine() ? 1 : greatest_ratio(form, inverse_metric_, dim));
    by_row_sums = std::max(by_row_sums, form.topLeftCorner(dim, dim).cwiseAbs().rowwise().sum().maxCoeff());
  }
  softest_ = conduction.fit.least * least_jacobian / stretch;
  stiffest_ = conduction.fit.greatest * std::pow(stretch, dim - 1) / least_jacobian;

  const double length = cell.is_simplex() ? diameter_ / std::sqrt(softest_)
                                          : std::sqrt(by_row_sums / (conduction.fit.least * least_jacobian));
  if (details_) details_->length = length;
  poincare_ = length / M_PI;
  trace_length_ = cell.is_simplex() ? length / dim : length;
  face_poincare_ = std::sqrt(square(poincare_) + 2 * trace_length_ * poincare_);
}

void Shape::weigh_by_radius() {
  const Radius& r = details_->radius.emplace(details_->placed);
  details_->is_axial = r.is_axial();
  least_density_ *= r.least();
  greatest_density_ *= r.greatest();
  stiffest_ *= r.greatest();
  if (r.is_axial()) {
    least_mass_ *= r.best_rise() / (map_.reference().is_simplex() ? 3 : 2);  // the mean of R λ
    poincare_ = axial_poincare * details_->length / std::sqrt(r.best_rise());
    trace_length_ = HUGE_VAL;
    return;
  }
  least_mass_ *= r.least();
  softest_ *= r.least();
  for (double* length : {&poincare_, &face_poincare_, &trace_length_}) *length /= std::sqrt(r.least());
}

double Shape::face_poincare(int face) const {
  if (!is_axial()) return face_poincare_;
  return greatest_area_[face] > 0
             ? axial_face_poincare * details_->length / std::sqrt(radius()->best_rise(face))
             : 0;
}

// The inequality differentiates only towards the opposite corner of a simplex, and along one axis of a box.
double Shape::trace_length(int face) const {
  const ReferenceCell& cell = map_.reference();
  if (is_axial()) return trace_length_;
  const double central = cell.is_simplex() ? reach_from(cell, face, inverse_metric_) / cell.dim()
                                           : std::sqrt(inverse_metric_(face / 2, face / 2));
  return std::min(central / std::sqrt(softest_), trace_length_);
}

double Shape::axial_face_constant(int face) const {
  const double general = axial_face_mean / std::sqrt(radius()->best_rise(face));
  if (map_.reference().is_simplex()) return details_->length * general;
  return details_->length * std::min(general, M_SQRT1_2 / std::sqrt(radius()->rise_from(face ^ 1)));
}

Vector Shape::density_at(const Matrix& points) const {
  Vector density = Vector::Ones(points.rows());
  for (Index n = 0; n < points.rows() && !map_.is_affine(); ++n)
    density[n] = std::abs(map_.density(points.row(n)));
  for (Index n = 0; n < points.rows() && radius() != nullptr; ++n) density[n] *= (*radius())(points.row(n));
  return density;
}

std::shared_ptr<const Shape::Samples> Shape::samples(int points) const {
  return cache_->get<Samples>(std::pair(id_, points), [&] {
    const Matrix& at = basis::gauss(map_.reference(), points).points;
    const Medium* medium = details_ ? details_->setting.medium.get() : nullptr;
    const std::vector<Tensor> conductivities =
        medium != nullptr ? medium->conductivities(details_->placed, at) : std::vector<Tensor>();
    Samples result{Matrix(at.rows(), 9), Matrix(at.rows(), 9), Vector(at.rows())};
    const double unit = 1 / std::abs(map_.jacobian(map_.reference().centre()).determinant());
    for (Index n = 0; n < at.rows(); ++n) {
      const Tensor jacobian = map_.jacobian(at.row(n));
      result.mass[n] =
          unit * std::abs(jacobian.determinant()) * (radius() != nullptr ? (*radius())(at.row(n)) : 1);
      const Tensor resisted = medium != nullptr ? Tensor(conductivities[n].inverse() * jacobian) : jacobian;
      const Tensor inverse = jacobian.transpose() * resisted / result.mass[n];
      result.inverse_metric.row(n) = inverse.reshaped();
      result.metric.row(n) = Tensor(inverse.inverse()).reshaped();
    }
    if (medium != nullptr) result.mass.array() *= medium->capacities(details_->placed, at).array();
    return result;
  });
}

// In space the field is F g / (r J), of which F g is a polynomial. J and κ are taken at their least.
Shape::AxialNorms Shape::axial_norms(const std::vector<Matrix>& field, int points) const {
  const auto rule = cache_->get<AxialRule>(std::pair(id_, points),
                                           [&] { return AxialRule(map_.reference(), *radius(), points); });
  const Matrix& at = basis::gauss(map_.reference(), points).points;
  const Tensor to_unit = Tensor(details_->conduction.central.llt().matrixL()).inverse();
  std::array<Matrix, 2> in_space{field[0], field[1]};
  for (Index n = 0; n < at.rows(); ++n) {
    const Tensor f = to_unit * map_.jacobian(at.row(n));
    for (const int i : {0, 1}) in_space[i].col(n) = f(i, 0) * field[0].col(n) + f(i, 1) * field[1].col(n);
  }
  const Medium::Fit& kappa = details_->conduction.fit;
  const double least = kappa.least * details_->least_jacobian;
  return {((*rule)(in_space[0]) + (*rule)(in_space[1])) / least,
          std::sqrt(rule->magnification() * kappa.greatest * details_->greatest_jacobian / least)};
}

double size_of(const Map& map) {
  const double density = std::abs(map.density(map.reference().centre()));
  return map.reference().dim() == 1   ? density
         : map.reference().dim() == 2 ? std::sqrt(density)
                                      : std::cbrt(density);
}

double weight_of(const Map& map, bool is_axisymmetric) {
  return is_axisymmetric ? 2 * M_PI * map(map.reference().centre())[0] : 1;
}

std::shared_ptr<const Shape> shape_of(const Map& map, Cache& cache, const Setting& setting) {
  const bool is_plain = !map.is_curved() && !setting.is_axisymmetric && !setting.medium;
  return cache.get<Shape>(
      is_plain ? key_of_plain(map.normalized(size_of(map))) : key_in_setting(map, setting),
      [&] { return Shape(map, setting, cache); });
}

}  // namespace equiflux::mesh
