#include "equiflux/estimate/lifting_terms.h"

#include "equiflux/basis/operators.h"

#include <cfloat>

namespace equiflux::estimate {
namespace {

bool has_dirichlet_face(const mesh::Cell& cell, const data::Model& model) {
  for (int f = 0; f < cell.reference().faces(); ++f)
    if (model.condition(cell, f).is_dirichlet()) return true;
  return false;
}

}  // namespace

Vector stored_squares(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree) {
  return model.coefficients(cell).thermal_mass() *
         scheme::times_density({cell.shape.get()}, rows, degree, degree).cwiseProduct(rows).rowwise().sum();
}

void add_lifting_terms(const scheme::Slab& slab, const data::Model& model, std::vector<Terms>& terms,
                       std::vector<Residual>& residuals) {
  const spaces::SlabMesh& mesh = *slab.mesh;
  const double tau = slab.step.length();
  const int rows = slab.step.modes();
  const int top = slab.step.degree + scheme::lifting_time_degrees;
  const Matrix slope = basis::time_derivative(top) / tau;
  const Matrix end = basis::value_at(top, 1);
  for (int m = 0; m < slab.lifting.values.size(); ++m) {
    const mesh::Cell& cell = *mesh[m].cell;
    const mesh::Shape& shape = *cell.shape;
    const int degree = mesh[m].degree + scheme::lifting_degrees(mesh.reference());
    Terms& own = terms[m];
    if (slab.lifting.jump.columns(m) > 0)
      own.switched = stored_squares(cell, model, slab.lifting.jump[m], degree).sum();
    if (slab.lifting.values.columns(m) == 0) continue;
    const Matrix w = slab.lifting.values[m];

    const Vector energies = tau * (1 + shape.quadrature_defect()) *
                            (scheme::conductive_energy(cell, model, w, degree) +
                             scheme::convective_energy(cell, model, w, degree));
    own.lifted_jump = square(std::sqrt(own.lifted_jump) + std::sqrt(energies.sum()));
    // The error in time has about as much in degree q as in degree q + 2.
    const double space_share =
        std::max(0.0, 1 - 2.5 * energies.tail(top - rows).sum() / std::max(energies.sum(), DBL_MIN));
    own.lifting_space = space_share * (own.lifted_jump - own.jump);

    const Matrix storage = model.coefficients(cell).thermal_mass() *
                           scheme::times_density({&shape}, algebra::times(slope, w), degree,
                                                 shape.is_affine() ? degree : degree + 2);
    const double resistance = 1 / std::sqrt(model.coefficients(cell).conductance());
    const double mean = storage.col(0).head(rows).norm();
    residuals[m].on_gradient +=
        resistance * shape.poincare() * storage.topRightCorner(rows, storage.cols() - 1).norm();
    if (has_dirichlet_face(cell, model))
      residuals[m].on_gradient += resistance * shape.trace_length() * mean;
    else
      residuals[m].on_mean += mean;
    own.time_tail =
        square(std::sqrt(own.time_tail) +
               storage.bottomRows(top + 1 - rows).norm() *
                   std::sqrt(tau / (model.coefficients(cell).thermal_mass() * shape.least_density())));

    own.lifting_at_end = stored_squares(cell, model, algebra::times(end, w), degree).sum();
  }
}

}  // namespace equiflux::estimate
