#include "equiflux/estimate/batch_fields.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/polynomials.h"
#include "equiflux/support/cache.h"

namespace equiflux::estimate {
namespace {

using spaces::Components;
using spaces::Metric;

/// Three columns that sum a residual's squared modes: the mean, the others, and the others times π²/Λ.
const Matrix& residual_weights(const basis::ReferenceCell& cell, int degree) {
  static std::map<std::pair<int, int>, Matrix> table;
  return remember(table, {cell.key(), degree}, [&] {
    Matrix weights(cell.modes(degree), 3);
    weights.row(0) << 1, 0, 0;
    for (Index m = 1; m < weights.rows(); ++m)
      weights.row(m) << 0, 1, M_PI * M_PI / basis::stiffness_bound(cell, basis::exponents(cell, degree)[m]);
    return weights;
  });
}

/// The degree with which a batch's gradients are sampled.
int gradient_degree(const spaces::SlabMesh& mesh, int subcell) {
  return mesh[subcell].cell->shape->is_affine() ? mesh[subcell].degree : mesh.flux_degree(subcell) + 1;
}

}  // namespace

BatchFields::BatchFields(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model,
                         const algebra::Batch& subcells)
    : subcells(subcells), rows(slab.step.modes()) {
  Components flux = sigma.components(subcells, slab.mesh->reference().dim());
  measure_residual(slab, model, flux);
  measure_gap(slab, model, std::move(flux));
  measure_jump(slab);
}

void BatchFields::measure_residual(const scheme::Slab& slab, const data::Model& model,
                                   const Components& flux) {
  const basis::ReferenceCell& reference = slab.mesh->reference();
  const spaces::SlabMesh::Subcell& first = (*slab.mesh)[subcells[0]];
  const int of_flux = slab.mesh->flux_degree(subcells[0]) + 1;
  // The density of a box that is not affine has the degree d − 1 in each direction.
  const int degree =
      std::max(of_flux, first.degree + (first.cell->shape->is_affine() ? 0 : reference.dim() - 1));
  divergence = flux::divergence(reference, flux, of_flux);
  source_degree = degree;
  source = scheme::net_source(slab, model, subcells, degree);
  if (!first.cell->shape->is_affine())
    storage = scheme::missed_by_times_mass(
        slab.mesh->shapes(subcells), scheme::storage_rates(slab, model, subcells), first.degree, degree);
  else
    storage.tail = storage.doubt = Vector::Zero(source.rows());
  const Matrix squares =
      degree == of_flux
          ? Matrix((source - divergence).cwiseAbs2())
          : Matrix((source - basis::with_degree(reference, divergence, of_flux, degree)).cwiseAbs2());
  const Matrix sums = algebra::times(squares, residual_weights(reference, degree));
  residual_mean_squares = sums.col(0);
  residual_rest_squares = sums.col(1);
  residual_dual_squares = sums.col(2);
}

void BatchFields::measure_gap(const scheme::Slab& slab, const data::Model& model, Components flux) {
  const spaces::SlabMesh& mesh = *slab.mesh;
  const int p = mesh[subcells[0]].degree;
  const int degree = mesh.flux_degree(subcells[0]) + 1;
  const Metric for_flux(mesh.shapes(subcells), rows, degree);
  const Metric for_gradient = for_flux.is_affine() ? Metric(mesh.shapes(subcells), rows, p) : for_flux;
  if (for_flux.is_affine()) gradient_modes_ = &basis::embedding(mesh.reference(), p, degree);

  mean_temperature = slab.temperature.stack(subcells, 0, 1);
  const Components gradient = for_gradient.sampled(scheme::drive(slab, subcells), p);
  const Components conducted = for_gradient.times_metric(gradient);
  gradient_squares = Metric::products(gradient, conducted);

  const Vector conductances = scheme::conductances(slab, model, subcells, rows);
  gap_ = for_flux.sampled(std::move(flux), degree);
  for (int axis = 0; axis < count(gap_); ++axis)
    for (Index n = 0; n < conducted[axis].cols(); ++n)
      gap_[axis].col(column_in_gap(n)) += conductances.cwiseProduct(conducted[axis].col(n));
  gap_squares = for_flux.inverse_metric_products(gap_);
  for (Index i = 0; i < count(subcells); ++i)
    if (const mesh::Shape& shape = *mesh[subcells[i]].cell->shape; shape.is_axial())
      axial_gaps[i] = shape.axial_norms({for_flux.values(gap_[0].middleRows(i * rows, rows)),
                                         for_flux.values(gap_[1].middleRows(i * rows, rows))},
                                        for_flux.points());
}

void BatchFields::measure_jump(const scheme::Slab& slab) {
  const spaces::SlabMesh& mesh = *slab.mesh;
  const int p = mesh[subcells[0]].degree;
  const Metric metric(mesh.shapes(subcells), 1, gradient_degree(mesh, subcells[0]));
  jump_gradient_ = metric.sampled(spaces::gradient_of(mesh.reference(), slab.jump.stack(subcells), p), p);
  jump_squares = Metric::dot(jump_gradient_, metric.times_metric(jump_gradient_));
}

Vector BatchFields::jump_times_gap() const {
  const auto top_rows = Eigen::seqN(rows - 1, count(subcells), rows);
  Vector products = Vector::Zero(count(subcells));
  for (int axis = 0; axis < count(gap_); ++axis)
    for (Index n = 0; n < jump_gradient_[axis].cols(); ++n)
      products += jump_gradient_[axis].col(n).cwiseProduct(gap_[axis](top_rows, column_in_gap(n)));
  return products;
}

}  // namespace equiflux::estimate
