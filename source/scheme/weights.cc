#include "equiflux/scheme/weights.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/spaces/element.h"
#include "equiflux/spaces/metric.h"

#include <algorithm>

namespace equiflux::scheme {
namespace {

using spaces::Metric;

Metric metric_for(const Shapes& shapes, const Matrix& stacked, int from, int to) {
  return {shapes, static_cast<int>(stacked.rows()) / count(shapes), std::max(from, to - 1)};
}

/// The film times a stack of polynomials, at enough Gauss points for all the shapes.
struct FilmSamples {
  FilmSamples(const Shapes& shapes, int face, const Matrix& stacked, int from, int to)
      : cell(shapes[0]->map().reference().face_cell()), points(to + 1) {
    for (const mesh::Shape* shape : shapes)
      points = std::max(points, spaces::face_points(*shape, face, from));
    const Index rows = stacked.rows() / count(shapes);
    values = basis::evaluation(cell, from, points)(stacked);
    for (Index i = 0; i < count(shapes); ++i)
      values.middleRows(i * rows, rows) *= shapes[i]->film(face, points).asDiagonal();
  }
  basis::ReferenceCell cell;
  int points;
  Matrix values;
};

/// A bound on the mean of the film times the square of each row.
Vector film_squares(const mesh::Shape& shape, int face, const Matrix& rows, int degree) {
  if (shape.is_affine()) return shape.greatest_area(face) * rows.rowwise().squaredNorm();
  const basis::ReferenceCell reference = shape.map().reference().face_cell();
  const int points = spaces::face_points(shape, face, degree);
  const Vector weights = basis::gauss(reference, points).weights.array() *
                         (shape.film(face, points).array() + 2 * shape.film_fit(face).gap);
  return algebra::times(basis::evaluation(reference, degree, points)(rows).cwiseAbs2(), weights);
}

template <class Transfer>
Vector energy_on_faces(const mesh::Cell& cell, const Matrix& rows, int degree, const Transfer& transfer) {
  Vector energy = Vector::Zero(rows.rows());
  for (int f = 0; f < cell.reference().faces(); ++f)
    if (const double alpha = transfer(f); alpha > 0)
      energy += alpha * cell.size_to(cell.reference().dim() - 1) *
                film_squares(*cell.shape, f, basis::trace(cell.reference(), degree, f)(rows), degree);
  return energy;
}

}  // namespace

Matrix times_mass(const Shapes& shapes, const Matrix& stacked, int from, int to) {
  if (shapes[0]->is_affine()) return basis::with_degree(shapes[0]->map().reference(), stacked, from, to);
  const Metric metric = metric_for(shapes, stacked, from, to);
  return metric.projected(metric.times_mass(metric.sampled(stacked, from)), to);
}

Matrix times_film(const Shapes& shapes, int face, const Matrix& stacked, int from, int to) {
  if (!shapes[0]->is_affine()) {
    const FilmSamples samples(shapes, face, stacked, from, to);
    return basis::projection(samples.cell, to, samples.points)(samples.values);
  }
  const Index rows = stacked.rows() / count(shapes);
  Matrix product = basis::with_degree(shapes[0]->map().reference().face_cell(), stacked, from, to);
  for (Index i = 0; i < count(shapes); ++i)
    product.middleRows(i * rows, rows) *= shapes[i]->greatest_area(face);
  return product;
}

Missed missed_by_times_mass(const Shapes& shapes, const Matrix& stacked, int from, int to) {
  Missed missed{Vector::Zero(stacked.rows()), Vector::Zero(stacked.rows())};
  if (std::none_of(shapes.begin(), shapes.end(),
                   [](const mesh::Shape* shape) { return shape->has_rich_mass(); }))
    return missed;
  const Metric metric = metric_for(shapes, stacked, from, to);
  const Matrix product = metric.times_mass(metric.sampled(stacked, from));
  missed.tail = (product - metric.sampled(metric.projected(product, to), to)).rowwise().squaredNorm();
  const Index rows = stacked.rows() / count(shapes);
  for (Index row = 0; row < stacked.rows(); ++row)
    missed.doubt[row] = square(doubt_about_mass(*shapes[row / rows])) * stacked.row(row).squaredNorm();
  return missed;
}

Missed missed_by_times_film(const Shapes& shapes, int face, const Matrix& stacked, int from, int to) {
  Missed missed{Vector::Zero(stacked.rows()), Vector::Zero(stacked.rows())};
  if (shapes[0]->is_affine() || stacked.isZero(0)) return missed;
  const auto [cell, points, values] = FilmSamples(shapes, face, stacked, from, to);
  const Matrix rest =
      values - basis::evaluation(cell, to, points)(basis::projection(cell, to, points)(values));
  missed.tail = rest.cwiseAbs2() * basis::gauss(cell, points).weights;
  const Index rows = stacked.rows() / count(shapes);
  for (Index i = 0; i < count(shapes); ++i)
    missed.doubt.segment(i * rows, rows) = square(3 * shapes[i]->film_fit(face).gap) *
                                           stacked.middleRows(i * rows, rows).rowwise().squaredNorm();
  return missed;
}

Vector stored_squares(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree) {
  const Matrix weighted =
      times_mass({cell.shape.get()}, rows, degree, degree) + 2 * cell.shape->accuracy().mass * rows;
  return model.coefficients(cell).thermal_mass() * weighted.cwiseProduct(rows).rowwise().sum();
}

Vector conductive_energy(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree) {
  const Metric metric({cell.shape.get()}, static_cast<int>(rows.rows()), degree);
  const spaces::Components gradient =
      metric.sampled(spaces::gradient_of(cell.reference(), rows, degree), degree);
  return model.coefficients(cell).conductance() * Metric::dot(gradient, metric.times_metric(gradient));
}

Vector convective_energy(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree) {
  return energy_on_faces(cell, rows, degree, [&](int face) { return model.condition(cell, face).transfer; });
}

Vector face_energy_bound(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree) {
  return energy_on_faces(cell, rows, degree,
                         [&](int face) { return model.condition(cell, face).transfer_bound(); });
}

Vector contact_energy(const mesh::Cell& cell, const data::Model& model, int face, const Matrix& jumps,
                      int degree) {
  return model.coefficients(cell).contact(face) / 2 * cell.size_to(cell.reference().dim() - 1) *
         film_squares(*cell.shape, face, jumps, degree);
}

}  // namespace equiflux::scheme
