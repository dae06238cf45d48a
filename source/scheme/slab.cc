#include "equiflux/scheme/slab.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/support/cache.h"

namespace equiflux::scheme {

Matrix reconstructed_rates(const Matrix& functions, const Matrix& jumps, int degree) {
  static std::map<int, std::pair<Matrix, Matrix>> table;
  const auto& [slope, start] = remember(table, degree, [&] {
    return std::pair(basis::time_derivative(degree), Matrix(basis::value_at(degree, 0).transpose()));
  });
  return algebra::combine_rows(slope, functions) - algebra::combine_rows(start, jumps);
}

Matrix storage_rates(const Slab& slab, const data::Model& model, const algebra::Batch& subcells) {
  const SlabMesh& mesh = *slab.mesh;
  const int q = slab.step.degree;
  Matrix storage = slab.stand_ins.rate.size() > 0
                       ? slab.stand_ins.rate.stack(subcells)
                       : reconstructed_rates(slab.temperature.stack(subcells), slab.jump.stack(subcells), q);
  storage.array().colwise() *= algebra::by_row(subcells, q + 1, [&](int m) {
                                 return model.coefficients(*mesh[m].cell).thermal_mass() / slab.step.length();
                               }).array();

  return storage;
}

Matrix net_source(const Slab& slab, const data::Model& model, const algebra::Batch& subcells, int degree) {
  const SlabMesh& mesh = *slab.mesh;
  const Matrix storage = storage_rates(slab, model, subcells);
  Matrix source = slab.source.coefficients.stack(subcells);
  source.array().colwise() *= algebra::by_row(subcells, slab.step.modes(), [&](int m) {
                                return mesh[m].cell->size_to(mesh.reference().dim());
                              }).array();
  if (degree != mesh.flux_degree(subcells[0]))
    source = basis::with_degree(mesh.reference(), source, mesh.flux_degree(subcells[0]), degree);

  const int p = mesh[subcells[0]].degree;
  if (!mesh[subcells[0]].cell->shape->is_affine())
    return source - times_mass(mesh.shapes(subcells), storage, p, degree);
  const std::vector<int>& columns = basis::embedding(mesh.reference(), p, degree);
  for (int m = 0; m < count(columns); ++m) source.col(columns[m]) -= storage.col(m);
  return source;
}

Components drive(const Slab& slab, const algebra::Batch& subcells) {
  const basis::ReferenceCell& reference = slab.mesh->reference();
  const int p = (*slab.mesh)[subcells[0]].degree;
  if (slab.stand_ins.drive.size() == 0)
    return spaces::gradient_of(reference, slab.temperature.stack(subcells), p);
  Components field(reference.dim());
  for (Index axis = 0; axis < reference.dim(); ++axis)
    field[axis] = slab.stand_ins.drive.stack(subcells, axis * reference.modes(p), reference.modes(p));
  return field;
}

Components conducted(const Slab& slab, const data::Model& model, const algebra::Batch& subcells) {
  const Vector scale = conductances(slab, model, subcells, slab.step.modes());
  Components field = drive(slab, subcells);
  for (Matrix& component : field) component.array().colwise() *= scale.array();
  return spaces::conducted(slab.mesh->shapes(subcells), std::move(field), (*slab.mesh)[subcells[0]].degree);
}

Vector conductances(const Slab& slab, const data::Model& model, const algebra::Batch& subcells,
                    int rows_each) {
  return algebra::by_row(subcells, rows_each,
                         [&](int m) { return model.coefficients(*(*slab.mesh)[m].cell).conductance(); });
}

Matrix film_drive(const SlabMesh& mesh, const data::Model& model, const SlabMesh::FaceBatch& faces,
                  const algebra::Field& function, const algebra::Field& across) {
  const basis::ReferenceCell face = mesh.reference().face_cell();
  const int rows = function.rows();
  const int p = mesh[faces.subcells[0]].degree;
  const Vector films = algebra::by_row(faces.subcells, rows, [&](int m) {
    return model.coefficients(*mesh[m].cell).transfer(faces.face) * mesh[m].cell->size_to(face.dim());
  });
  Matrix drive = Matrix::Zero(films.size(), face.modes(p));
  if (!films.isZero(0))
    drive =
        films.asDiagonal() * basis::trace(mesh.reference(), p, faces.face)(function.stack(faces.subcells));
  for (Index i = 0; i < count(faces.numbers) && across.size() > 0; ++i)
    if (const mesh::Cell& cell = *mesh[faces.subcells[i]].cell; across.columns(faces.numbers[i]) > 0)
      drive.middleRows(i * rows, rows) =
          model.coefficients(cell).contact(faces.face) * cell.size_to(face.dim()) * across[faces.numbers[i]];
  return drive;
}

Matrix film_drive(const Slab& slab, const data::Model& model, const SlabMesh::FaceBatch& faces) {
  Matrix drive = film_drive(*slab.mesh, model, faces, slab.temperature, slab.across);
  for (Index i = 0; i < count(faces.subcells) && slab.has_datums; ++i) {
    const mesh::Cell& cell = *(*slab.mesh)[faces.subcells[i]].cell;
    const data::Condition& condition = model.condition(cell, faces.face);
    drive(i * slab.step.modes(), 0) -=
        condition.transfer * cell.size_to(cell.reference().dim() - 1) * condition.datum;
  }
  return drive;
}

Matrix prescribed_outflows(const Slab& slab, const data::Model& model, const SlabMesh::FaceBatch& faces,
                           int degree) {
  const SlabMesh& mesh = *slab.mesh;
  const basis::ReferenceCell face = mesh.reference().face_cell();
  const int first = faces.subcells[0];
  const Vector areas = algebra::by_row(faces.subcells, slab.step.modes(),
                                       [&](int m) { return mesh[m].cell->size_to(face.dim()); });
  return times_film(mesh.shapes(faces.subcells), faces.face, film_drive(slab, model, faces),
                    mesh[first].degree, degree) -
         areas.asDiagonal() * basis::with_degree(face, slab.inflow.coefficients.stack(faces.numbers),
                                                 mesh.flux_degree(first), degree);
}

}  // namespace equiflux::scheme
