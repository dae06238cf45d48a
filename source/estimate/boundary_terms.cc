#include "equiflux/estimate/boundary_terms.h"

#include "equiflux/basis/operators.h"

namespace equiflux::estimate {
namespace {

/// ∫_F ψ² ≤ on_value |ψ|² + mixed |ψ| ‖√κ ∇ψ‖, with the norms on the right over this face's share of a cell.
struct TraceConstants {
  double on_value, mixed;
};

/// Those of the coarse cell, which do not grow under refinement. All its faces that can have a tail share it.
TraceConstants coarse_trace_constants(const Site& site, int face) {
  const mesh::Tree& tree = site.slab.mesh->grid().coarse().trees[site.cell.id.tree];
  const auto shape = mesh::shape_of(tree.map, site.shape.cache());
  const data::Coefficients coefficients = site.model.coefficients(site.cell);
  int sharing = 0;
  for (int f = 0; f < site.cell.reference().faces(); ++f)
    if (site.model.condition(site.cell.id.tree, f).inflow->expression().depends_on(formula::time_mask))
      ++sharing;
  const double area = sharing * shape->greatest_area(site.cell.boundaries[face]);
  const double capacity = coefficients.capacity() * shape->least_density();
  return {area / (capacity * mesh::size_of(tree.map)),
          2 * shape->trace_length() * area / std::sqrt(capacity * coefficients.conductivity())};
}

}  // namespace

std::vector<FaceFlux> face_fluxes(const scheme::Slab& slab, const flux::Flux& sigma,
                                  const data::Model& model) {
  const spaces::SlabMesh& mesh = *slab.mesh;
  const basis::ReferenceCell& reference = mesh.reference();
  const int rows = slab.step.modes();
  std::vector<FaceFlux> fluxes(mesh.boundary().size());
  for (const spaces::SlabMesh::FaceBatch& batch : mesh.boundary_batches()) {
    const int degree = mesh.flux_degree(batch.subcells[0]) + 1;
    const Matrix outflow =
        flux::normal_trace(reference, sigma.components(batch.subcells, reference.dim()), degree, batch.face);
    const Matrix residual = outflow - scheme::prescribed_outflows(slab, model, batch, degree);
    for (Index i = 0; i < count(batch.numbers); ++i) {
      const mesh::Cell& cell = *mesh[batch.subcells[i]].cell;
      FaceFlux& flux = fluxes[batch.numbers[i]];
      flux.outflow = outflow(i * rows, 0);
      if (model.condition(cell, batch.face).is_dirichlet()) continue;
      const data::Tail& tail = slab.inflow.tails[batch.numbers[i]];
      const double area = cell.size_to(reference.dim() - 1);
      flux.residual = residual.middleRows(i * rows, rows).norm() + area * tail.in_space();
      flux.mean_residual = residual.col(0).segment(i * rows, rows).norm() + area * tail.mean;
    }
  }
  return fluxes;
}

Load face_load(const Site& site, const FaceFlux& flux) {
  return {site.shape.face_poincare() * flux.residual / std::sqrt(site.conductance), flux.mean_residual};
}

void add_face_tail_terms(const Site& site, int face, double tail, Terms& terms) {
  if (tail == 0) return;
  const double squared = site.tau * site.area() * square(tail) / site.shape.least_area(face);
  const auto [on_value, mixed] = coarse_trace_constants(site, face);

  // Both ways are valid. With |ψ|² at its greatest, `reach`, the trace inequality would cost this much:
  const double reach = basis::oscillation_constant(site.slab.step.degree) * site.tau;
  const double cost_of_trace = square(std::sqrt(on_value * reach) + std::sqrt(mixed * std::sqrt(reach)));
  const double alpha = site.model.coefficients(site.cell).transfer(face);
  if (alpha * cost_of_trace > 1) {
    terms.face_tail_on_energy += squared / alpha;
  } else {
    terms.face_tail_on_value += squared * on_value;
    terms.face_tail_mixed += squared * mixed;
  }
}

}  // namespace equiflux::estimate
