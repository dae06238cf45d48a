#include "equiflux/data/sampling.h"

#include "equiflux/basis/polynomials.h"
#include "equiflux/support/cache.h"

#include <Eigen/Geometry>

#include <cfloat>

namespace equiflux::data {
namespace {

int face_of(const Integrand& integrand) {
  int face = 0;
  while (&integrand.cell->reference().face(face) != integrand.entity) ++face;
  return face;
}

/// The area vector of a hexahedron's face is linear along each axis. Where it turns, the face is warped.
void add_warp(const Integrand& integrand, const Window& window, Density& density) {
  const mesh::Map& map = integrand.cell->shape->map();
  const auto area = [&](double a, double b) {
    return map.area_vector(face_of(integrand), integrand.entity->placement({a, b, 0}));
  };
  const Point first = area(0, 0);
  const std::array<Point, 2> changes{area(1, 0) - first, area(0, 1) - first};
  // An angle changes the length only by its square.
  constexpr double least_angle = 1e-9;
  if (first.normalized().cross(changes[0]).norm() + first.normalized().cross(changes[1]).norm() <=
      least_angle * density.least)
    return;
  for (const int axis : {0, 1}) density.warp[axis] = changes[axis].norm() * window.width(axis) / 2;
}

/// Chebyshev's coefficients from the values at his n points, both as rows.
Matrix chebyshev_transform(int n) {
  Matrix transform(n, n);
  for (int i = 0; i < n; ++i)
    for (int k = 0; k < n; ++k)
      transform(i, k) = (k == 0 ? 1.0 : 2.0) / n * std::cos(M_PI * k * (i + 0.5) / n);
  return transform;
}

/// On a curved face the area's density is the root of a polynomial.
void add_root(const Integrand& integrand, const Window& window, Density& density) {
  const mesh::Shape& shape = *integrand.cell->shape;
  const ReferenceCell cell = shape.map().reference().face_cell();
  const int face = face_of(integrand);
  const int n = 2 * shape.map().degrees().area + 1;
  const Matrix transform = chebyshev_transform(n);
  const auto node = [&](int axis, Index i) {
    return axis < cell.dim() ? window.sides[axis].at((1 + n * transform(i, 1) / 2) / 2) : 0;
  };
  Matrix squares(n, cell.dim() == 2 ? n : 1);
  for (Index j = 0; j < squares.cols(); ++j)
    for (Index i = 0; i < n; ++i)
      squares(i, j) =
          shape.map()
              .area_vector(face,
                           integrand.entity->placement(basis::collapse(cell, {node(0, i), node(1, j), 0})))
              .squaredNorm();
  Matrix modes = transform.transpose() * squares;
  if (cell.dim() == 2) modes *= transform;
  modes = modes.cwiseAbs();
  // Until the window is so small that it has a positive lower bound, nothing is analytic on it.
  const double least = std::max(2 * modes(0, 0) - modes.sum(), DBL_EPSILON * modes(0, 0));

  constexpr double round_off = 1e-13;
  auto& relative = density.under_root.emplace();
  for (int axis = 0; axis < cell.dim(); ++axis) {
    const Vector sums =
        (axis == 0 ? Vector(modes.rowwise().sum()) : Vector(modes.colwise().sum())).tail(n - 1) / least;
    relative[axis] = {};
    std::copy(sums.begin(), sums.end(), relative[axis].begin());
    if (sums.sum() > round_off) density.warp[axis] = density.greatest * std::min(sums.sum(), 1.0);
  }
}

/// The points of all integrands' cells, which are affine, by matrix products.
Matrix affine_images(const std::vector<const Integrand*>& integrands, const Matrix& at) {
  const Index rows = count(integrands);
  const Index n = at.rows();
  Matrix points(rows * n, 3);
  Matrix homogeneous(n, 4);
  homogeneous << Vector::Ones(n), at;
  Matrix terms(rows, 4);
  for (int axis = 0; axis < 3; ++axis) {
    for (Index r = 0; r < rows; ++r)
      for (int j = 0; j < 4; ++j) terms(r, j) = integrands[r]->cell->map.term((1 << j) / 2)[axis];
    if (rows == 1)
      algebra::multiply(n, 4, 1, homogeneous.data(), n, {terms.data(), 1, 1}, &points(0, axis));
    else
      algebra::multiply(rows, 4, n, terms.data(), rows, {homogeneous.data(), n, 1}, &points(0, axis));
  }
  return points;
}

}  // namespace

Site site_of(const Integrand& integrand, const basis::Step& step) {
  return {Domain(integrand.cell->map, integrand.entity), {step.start, step.end}};
}

Vector density_at(const Integrand& integrand, const Matrix& points) {
  const mesh::Shape& shape = *integrand.cell->shape;
  if (!integrand.weighted) return Vector::Ones(points.rows());
  return integrand.entity == nullptr ? shape.density_at(points) : shape.area_at(face_of(integrand), points);
}

int density_degree(const Integrand& integrand) {
  const mesh::Shape& shape = *integrand.cell->shape;
  if (!integrand.weighted || shape.has_unit_density()) return 0;
  const mesh::Map::Degrees degrees = shape.map().degrees();
  const int of_face = shape.map().is_curved() ? 0 : degrees.area;
  return (integrand.entity == nullptr ? degrees.density : of_face) +
         (shape.radius() != nullptr ? degrees.position : 0);
}

Density density_on(const Integrand& integrand, const Window& window) {
  if (!integrand.weighted) return {};
  const mesh::Shape& shape = *integrand.cell->shape;
  if (integrand.entity == nullptr)
    return shape.has_unit_density()
               ? Density{}
               : Density{shape.least_density(), shape.greatest_density(), density_degree(integrand)};
  Density density{shape.least_area(face_of(integrand)), shape.greatest_area(face_of(integrand)),
                  density_degree(integrand)};
  if (shape.map().degrees().area > 0)
    (shape.map().is_curved() ? add_root : add_warp)(integrand, window, density);
  return density;
}

SpaceRule::SpaceRule(const ReferenceCell& cell, int degree, const Window& window, const PointCounts& counts,
                     int time_modes) {
  std::array<basis::Rule, 3> lines;
  for (int axis = 0; axis < cell.dim(); ++axis)
    lines[axis] = basis::gauss_part(counts[axis], window.sides[axis].low, window.width(axis),
                                    cell.is_simplex() ? axis : 0);
  static_cast<basis::Rule&>(*this) = basis::product_rule(cell, lines);
  if (cell.is_simplex())
    evaluate.then(degree == 0 ? Matrix::Ones(1, points.rows()) : basis::modes_at(cell, degree, points));
  for (int axis = 0; axis < cell.dim() && !cell.is_simplex(); ++axis)
    evaluate.then(basis::legendre(degree, lines[axis].points.col(0)));
  integrate = evaluate.keep(time_modes).transposed();
}

Matrix SpaceRule::project(const Matrix& values) const {
  return integrate(values * weights.replicate(values.cols() / weights.size(), 1).eval().asDiagonal());
}

Vector SpaceRule::mean_squares(const Matrix& values) const {
  return values.cwiseAbs2().eval() * weights.replicate(values.cols() / weights.size(), 1).eval();
}

std::shared_ptr<const SpaceRule> space_rule(const ReferenceCell& cell, int degree, const Window& window,
                                            const PointCounts& counts, int time_modes, Cache& cache) {
  const auto& [a, b, c, during] = window.sides;
  const std::pair key(std::array{cell.key(), degree, time_modes, counts[0], counts[1], counts[2]},
                      std::array{a.low, a.high, b.low, b.high, c.low, c.high});
  return cache.get<SpaceRule>(key, [&] { return SpaceRule(cell, degree, window, counts, time_modes); });
}

TimeRule::TimeRule(Interval during, int points)
    : fractions(during.low + during.width() * basis::gauss_line(points).points.col(0).array()),
      weights(during.width() * basis::gauss_line(points).weights) {}

void TimeRule::append(const TimeRule& other) {
  fractions.conservativeResize(fractions.size() + other.fractions.size());
  weights.conservativeResize(fractions.size());
  fractions.tail(other.fractions.size()) = other.fractions;
  weights.tail(other.weights.size()) = other.weights;
}

std::vector<double> TimeRule::times(Interval slab) const {
  std::vector<double> result;
  for (const double fraction : fractions) result.push_back(slab.at(fraction));
  return result;
}

Matrix values_of(const std::vector<const Integrand*>& integrands, const Matrix& at,
                 const std::vector<double>& times) {
  const Index rows = count(integrands);
  const bool are_affine_cells = std::all_of(integrands.begin(), integrands.end(), [](const Integrand* i) {
    return i->entity == nullptr && i->cell->shape->has_unit_density();
  });
  Matrix points = are_affine_cells ? affine_images(integrands, at) : Matrix(rows * at.rows(), 3);
  for (Index r = 0; r < rows && !are_affine_cells; ++r)
    points(Eigen::seqN(r, at.rows(), rows), Eigen::all) =
        Domain(integrands[r]->cell->map, integrands[r]->entity).of_rows(at);
  Matrix values = evaluate(*integrands[0]->formula, points, times);
  values.resize(rows, values.size() / rows);
  for (Index r = 0; r < rows && !are_affine_cells; ++r)
    if (integrands[r]->weighted)
      values.row(r).array() *= density_at(*integrands[r], at).replicate(count(times), 1).transpose().array();
  return values;
}

}  // namespace equiflux::data
