#include "equiflux/scheme/slab.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/spaces/element.h"
#include "equiflux/support/cache.h"

namespace equiflux::scheme {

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

Matrix prescribed_outflow(const Slab& slab, const data::Model& model, int boundary_face, int degree) {
  const SlabMesh& mesh = *slab.mesh;
  const auto [m, f] = mesh.boundary()[boundary_face];
  const mesh::Cell& cell = *mesh[m].cell;
  const basis::ReferenceCell face = mesh.reference().face_cell();
  Matrix outflow =
      -basis::with_degree(face, slab.inflow.coefficients[boundary_face], mesh.flux_degree(m), degree);
  if (const double alpha = model.coefficients(cell).transfer(f); alpha > 0) {
    const int p = mesh[m].degree;
    const int n = std::max(spaces::face_points(*cell.shape, p), degree + 1);
    const Matrix values =
        basis::evaluation(face, p, n)(basis::trace(mesh.reference(), p, f)(slab.temperature[m]));
    outflow +=
        alpha * basis::projection(face, degree, n)(values * cell.shape->face_density(f, n).asDiagonal());
  }
  return cell.size_to(face.dim()) * outflow;
}

Vector convective_energy(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree) {
  const basis::ReferenceCell face = cell.reference().face_cell();
  Vector energy = Vector::Zero(rows.rows());
  for (int f = 0; f < cell.reference().faces(); ++f)
    if (const double alpha = model.coefficients(cell).transfer(f); alpha > 0) {
      const int n = spaces::face_points(*cell.shape, degree);
      const Matrix squares =
          basis::evaluation(face, degree, n)(basis::trace(cell.reference(), degree, f)(rows)).cwiseAbs2();
      energy +=
          alpha * cell.size_to(face.dim()) *
          algebra::times(squares, basis::gauss(face, n).weights.cwiseProduct(cell.shape->face_density(f, n)));
    }
  return energy;
}

Vector conductive_energy(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree) {
  const Metric metric({cell.shape.get()}, static_cast<int>(rows.rows()), degree);
  const Components gradient = metric.sampled(spaces::gradient_of(cell.reference(), rows, degree), degree);
  return model.coefficients(cell).conductance() * Metric::dot(gradient, metric.times_metric(gradient));
}

}  // namespace equiflux::scheme
