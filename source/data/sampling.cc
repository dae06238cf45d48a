#include "equiflux/data/sampling.h"

#include "equiflux/basis/operators.h"
#include "equiflux/support/cache.h"

namespace equiflux::data {
namespace {

using algebra::Kronecker;

Vector density(const Integrand& integrand, const Matrix& points) {
  const mesh::Map& map = integrand.cell->shape->map();
  Vector result = Vector::Ones(points.rows());
  for (Index n = 0; n < points.rows() && integrand.weighted; ++n)
    result[n] =
        integrand.face < 0
            ? std::abs(map.density(points.row(n)))
            : map.area_vector(integrand.face, map.reference().face(integrand.face).placement(points.row(n)))
                  .norm();
  return result;
}

/// The Legendre transform on a window, and the sums over its squares that make a Roughness.
struct Analysis {
  Kronecker transform;
  Matrix sums;  ///< for each axis the top modes and the ones before them; last, all modes

  explicit Analysis(const std::array<int, 4>& points)
      : sums(Matrix::Zero(Index{points[0]} * points[1] * points[2] * points[3], 9)) {
    Index stride = 1;
    for (int axis = 0; axis < 4; ++axis) {
      const int n = points[axis];
      if (n == 1) continue;
      transform.then(basis::projection(ReferenceCell(1), n - 1, n).dense());
      for (Index m = 0; m < sums.rows(); ++m)
        if (const Index degree = m / stride % n; degree >= std::max(n - 4, 1))
          sums(m, 2 * axis + (degree >= n - 2 ? 0 : 1)) = 1;
      stride *= n;
    }
    sums.col(8).setOnes();
  }
  std::size_t bytes() const { return bytes_of(sums); }
};

}  // namespace

Window Window::half(int axis, int which) const {
  Window result = *this;
  if (axis != time_axis)
    result.region = half_of(region, axis, which);
  else
    (which == 0 ? result.times.high : result.times.low) = (times.low + times.high) / 2;
  return result;
}

Domain domain_of(const Integrand& integrand) {
  return {&integrand.cell->map,
          integrand.face < 0 ? nullptr : &integrand.cell->reference().face(integrand.face)};
}

SpaceRule::SpaceRule(const ReferenceCell& cell, int degree, const Window& window, int time_modes)
    : basis::Rule(
          basis::product_rule(cell, {window.points[0], window.points[1], window.points[2]}, window.region)) {
  if (window.space_points() == 1) weights.setOnes();
  if (cell.is_simplex())
    evaluate.then(degree == 0 ? Matrix::Ones(1, points.rows()) : basis::modes_at(cell, degree, points));
  for (int axis = 0; axis < cell.dim() && !cell.is_simplex(); ++axis)
    evaluate.then(basis::legendre(
        degree, window.region.low[axis] +
                    window.region.size[axis] * basis::gauss_line(window.points[axis]).points.col(0).array()));
  integrate = evaluate.keep(time_modes).transposed();
}

std::shared_ptr<const SpaceRule> space_rule(const ReferenceCell& cell, int degree, const Window& window,
                                            int time_modes) {
  static Cache<std::pair<std::array<int, 6>, std::array<double, 3>>, SpaceRule> cache(256);
  const Point centre = window.region.low + window.region.size / 2;  // it tells a dyadic region's size too
  return cache.get({{cell.key(), degree, time_modes, window.points[0], window.points[1], window.points[2]},
                    {centre[0], centre[1], centre[2]}},
                   [&] { return SpaceRule(cell, degree, window, time_modes); });
}

Matrix SpaceRule::weighted(const Matrix& values) const {
  return values * weights.replicate(values.cols() / weights.size(), 1).asDiagonal();
}

Vector SpaceRule::mean_squares(const Matrix& values) const {
  return values.cwiseAbs2().eval() * weights.replicate(values.cols() / weights.size(), 1).eval();
}

Matrix values_of(const std::vector<const Integrand*>& integrands, const Matrix& at,
                 const std::vector<double>& times) {
  const Index rows = count(integrands);
  const Index n = at.rows();
  Matrix points(rows * n, 3);
  const bool plain = std::all_of(integrands.begin(), integrands.end(),
                                 [](const Integrand* i) { return i->face < 0 && i->cell->map.is_affine(); });
  if (plain) {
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
  } else {
    for (Index r = 0; r < rows; ++r)
      points(Eigen::seqN(r, n, rows), Eigen::all) = domain_of(*integrands[r]).of_rows(at);
  }
  Matrix values = evaluate(*integrands[0]->formula, points, times);
  values.resize(rows, values.size() / rows);
  for (Index r = 0; r < rows && !plain; ++r)
    values.row(r).array() *= density(*integrands[r], at).replicate(count(times), 1).transpose().array();
  return values;
}

std::vector<Roughness> roughness_of(const Matrix& values, const Window& window) {
  static Cache<std::array<int, 4>, Analysis> cache(128);
  const auto analysis = cache.get(window.points, [&] { return Analysis(window.points); });
  Matrix squares = analysis->transform(values);
  squares = squares.cwiseAbs2();
  const Matrix sums =
      (values.rows() < 4 ? Matrix(squares * analysis->sums) : algebra::times(squares, analysis->sums))
          .cwiseSqrt();
  std::vector<Roughness> result(values.rows());
  for (Index r = 0; r < values.rows(); ++r) {
    result[r].size = sums(r, 8);
    for (Index axis = 0; axis < 4; ++axis) {
      const double top = sums(r, 2 * axis);
      result[r].top[axis] = top > 1e-14 * sums(r, 8) ? top : 0;  // below that lies round-off
      result[r].decay[axis] = top < sums(r, 2 * axis + 1) ? std::max(top / sums(r, 2 * axis + 1), 0.01) : 1;
    }
  }
  return result;
}

Samples sample(const std::vector<const Integrand*>& integrands, const Window& window, const SpaceRule& rule,
               const basis::Step& step, int time_degree) {
  std::vector<double> times;
  for (const double s : basis::gauss_line(window.points[time_axis]).points.col(0))
    times.push_back(step.time(window.times.low + s * window.times.width()));
  return analyse(values_of(integrands, rule.points, times), window, rule, time_degree);
}

Samples analyse(Matrix values, const Window& window, const SpaceRule& rule, int time_degree) {
  const int n = window.points[time_axis];
  const basis::Rule& line = basis::gauss_line(n);
  const Vector fractions = window.times.low + window.times.width() * line.points.col(0).array();
  Samples result;
  result.roughness = roughness_of(values, window);
  const Index rows = values.rows();
  const Index block = rows * rule.weights.size();
  const bool spans_slab = window.times.width() == 1;
  values.resize(block, n);
  Matrix moments =
      algebra::times_transposed(values, basis::legendre(spans_slab ? n - 1 : time_degree, fractions) *
                                            (window.times.width() * line.weights).asDiagonal());
  Matrix squares = spans_slab ? algebra::times(moments.rightCols(n - 1 - time_degree).cwiseAbs2(),
                                               Vector::Ones(n - 1 - time_degree))
                              : algebra::times(values.cwiseAbs2(), window.times.width() * line.weights);
  squares.resize(rows, block / rows);
  result.time_tail = squares * rule.weights;
  result.time_moments = moments.leftCols(time_degree + 1);
  result.time_moments.resize(rows, block / rows * (time_degree + 1));
  return result;
}

}  // namespace equiflux::data
