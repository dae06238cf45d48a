#include "equiflux/flux/flux.h"

#include "equiflux/basis/operators.h"

namespace equiflux::flux {

using algebra::Batch;
using basis::ReferenceCell;
using spaces::Components;

Components Flux::components(const Batch& subcells, int dim) const {
  const Index width = values.columns(subcells[0]) / dim;
  Components result(dim);
  for (int axis = 0; axis < dim; ++axis) result[axis] = values.stack(subcells, axis * width, width);
  return result;
}

Matrix normal_trace(const ReferenceCell& cell, const Components& field, int degree, int face) {
  const Point normal = cell.normal(face);
  if (!cell.is_simplex()) return normal[face / 2] * basis::trace(cell, degree, face)(field[face / 2]);
  Matrix along = normal[0] * field[0];
  for (int axis = 1; axis < cell.dim(); ++axis) along += normal[axis] * field[axis];
  return basis::trace(cell, degree, face)(along);
}

Matrix divergence(const ReferenceCell& cell, const Components& field, int degree) {
  Matrix sum = basis::derivative(cell, degree, 0)(field[0]);
  for (int axis = 1; axis < cell.dim(); ++axis) sum += basis::derivative(cell, degree, axis)(field[axis]);
  return sum;
}

}  // namespace equiflux::flux
