#include "equiflux/scheme/slab.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/spaces/element.h"
#include "equiflux/support/cache.h"

namespace equiflux::scheme {

namespace {

/// The projection onto degree `to` of Shape::face_density() times a stack of polynomials on one face.
Matrix times_face_density(const std::vector<const mesh::Shape*>& shapes, int face, const Matrix& stacked,
                          int from, int to) {
  const basis::ReferenceCell reference = shapes[0]->map().reference().face_cell();
  const Index rows = stacked.rows() / count(shapes);
  if (shapes[0]->is_affine()) {
    Matrix product = basis::with_degree(reference, stacked, from, to);
    for (Index i = 0; i < count(shapes); ++i)
      product.middleRows(i * rows, rows) *= shapes[i]->greatest_area(face);
    return product;
  }
  const int points = std::max(spaces::face_points(*shapes[0], from), to + 1);
  Matrix values = basis::evaluation(reference, from, points)(stacked);
  for (Index i = 0; i < count(shapes); ++i)
    values.middleRows(i * rows, rows) *= shapes[i]->face_density(face, points).asDiagonal();
  return basis::projection(reference, to, points)(values);
}

/// A bound on the mean of Shape::face_density() times the square of each row. The rule is exact for its fit.
Vector face_squares(const mesh::Shape& shape, int face, const Matrix& rows, int degree) {
  if (shape.is_affine()) return shape.greatest_area(face) * rows.rowwise().squaredNorm();
  const basis::ReferenceCell reference = shape.map().reference().face_cell();
  const mesh::Shape::AreaFit fit = shape.area_fit(face);
  const int points = degree + 1 + fit.degree / 2;
  const Vector weights = basis::gauss(reference, points).weights.array() *
                         (shape.face_density(face, points).array() + 2 * fit.gap);
  return algebra::times(basis::evaluation(reference, degree, points)(rows).cwiseAbs2(), weights);
}

}  // namespace

Matrix times_density(const std::vector<const mesh::Shape*>& shapes, const Matrix& stacked, int from, int to) {
  if (shapes[0]->is_affine()) return basis::with_degree(shapes[0]->map().reference(), stacked, from, to);
  const Metric metric(shapes, static_cast<int>(stacked.rows()) / count(shapes), std::max(from, to - 1));
  return metric.projected(metric.times_density(metric.sampled(stacked, from)), to);
}

Matrix net_source(const Slab& slab, const data::Model& model, const algebra::Batch& subcells, int degree) {
  const SlabMesh& mesh = *slab.mesh;
  const int q = slab.step.degree;
  static std::map<int, std::pair<Matrix, Matrix>> table;
  const auto& [slope, start] = remember(table, q, [&] {
    return std::pair(basis::time_derivative(q), Matrix(basis::value_at(q, 0).transpose()));
  });
  Matrix storage = algebra::combine_rows(slope, slab.temperature.stack(subcells)) -
                   algebra::combine_rows(start, slab.jump.stack(subcells));
  storage.array().colwise() *= algebra::by_row(subcells, q + 1, [&](int m) {
                                 return model.coefficients(*mesh[m].cell).thermal_mass() / slab.step.length();
                               }).array();

  Matrix source = slab.source.coefficients.stack(subcells);
  source.array().colwise() *= algebra::by_row(subcells, q + 1, [&](int m) {
                                return mesh[m].cell->size_to(mesh.reference().dim());
                              }).array();
  if (degree != mesh.flux_degree(subcells[0]))
    source = basis::with_degree(mesh.reference(), source, mesh.flux_degree(subcells[0]), degree);

  const int p = mesh[subcells[0]].degree;
  if (!mesh[subcells[0]].cell->shape->is_affine())
    return source - times_density(mesh.shapes(subcells), storage, p, degree);
  const std::vector<int>& columns = basis::embedding(mesh.reference(), p, degree);
  for (int m = 0; m < count(columns); ++m) source.col(columns[m]) -= storage.col(m);
  return source;
}

Vector conductances(const Slab& slab, const data::Model& model, const algebra::Batch& subcells,
                    int rows_each) {
  return algebra::by_row(subcells, rows_each,
                         [&](int m) { return model.coefficients(*(*slab.mesh)[m].cell).conductance(); });
}

Matrix convected(const SlabMesh& mesh, const data::Model& model, const SlabMesh::FaceBatch& faces,
                 const Matrix& stacked, int from, int to) {
  const basis::ReferenceCell face = mesh.reference().face_cell();
  const Vector films =
      algebra::by_row(faces.subcells, count(stacked.col(0)) / count(faces.subcells), [&](int m) {
        return model.coefficients(*mesh[m].cell).transfer(faces.face) * mesh[m].cell->size_to(face.dim());
      });
  if (films.isZero(0)) return Matrix::Zero(stacked.rows(), face.modes(to));
  const Matrix traces = basis::trace(mesh.reference(), from, faces.face)(stacked);
  return films.asDiagonal() * times_face_density(mesh.shapes(faces.subcells), faces.face, traces, from, to);
}

Matrix prescribed_outflows(const Slab& slab, const data::Model& model, const SlabMesh::FaceBatch& faces,
                           int degree) {
  const SlabMesh& mesh = *slab.mesh;
  const basis::ReferenceCell face = mesh.reference().face_cell();
  const int first = faces.subcells[0];
  const Vector areas = algebra::by_row(faces.subcells, slab.step.modes(),
                                       [&](int m) { return mesh[m].cell->size_to(face.dim()); });
  return convected(mesh, model, faces, slab.temperature.stack(faces.subcells), mesh[first].degree, degree) -
         areas.asDiagonal() * basis::with_degree(face, slab.inflow.coefficients.stack(faces.numbers),
                                                 mesh.flux_degree(first), degree);
}

Vector stored_squares(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree) {
  return model.coefficients(cell).thermal_mass() *
         times_density({cell.shape.get()}, rows, degree, degree).cwiseProduct(rows).rowwise().sum();
}

Vector convective_energy(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree) {
  Vector energy = Vector::Zero(rows.rows());
  for (int f = 0; f < cell.reference().faces(); ++f)
    if (const double alpha = model.coefficients(cell).transfer(f); alpha > 0) {
      const Matrix traces = basis::trace(cell.reference(), degree, f)(rows);
      const double weight = alpha * cell.size_to(cell.reference().dim() - 1);
      energy += weight * face_squares(*cell.shape, f, traces, degree);
    }
  return energy;
}

Vector conductive_energy(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree) {
  const Metric metric({cell.shape.get()}, static_cast<int>(rows.rows()), degree);
  const Components gradient = metric.sampled(spaces::gradient_of(cell.reference(), rows, degree), degree);
  return model.coefficients(cell).conductance() * Metric::dot(gradient, metric.times_metric(gradient));
}

}  // namespace equiflux::scheme
