#include "equiflux/estimate/boundary_terms.h"

#include "equiflux/basis/operators.h"
#include "equiflux/flux/localization.h"

namespace equiflux::estimate {
namespace {

/// The inflow's tail in time tests the trace of φ − Π_q φ. The trace inequality is that of the coarse cell,
/// whose constants do not grow under refinement; convection bounds the trace directly.
void add_time_tail(const scheme::Slab& slab, const data::Model& model, const mesh::Cell& cell, int face,
                   double tail, Terms& terms) {
  if (tail == 0) return;
  const mesh::Tree& tree = slab.mesh->grid().coarse().trees[cell.id.tree];
  const auto shape = mesh::shape_of(tree.map, cell.shape->cache());
  const data::Material& material = model.material(cell);
  int faces = 0;
  for (int f = 0; f < cell.reference().faces(); ++f)
    faces += model.condition(cell.id.tree, f).inflow->expression().depends_on(formula::time_mask) ? 1 : 0;

  const double tau = slab.step.length();
  const double squared =
      tau * cell.size_to(cell.reference().dim() - 1) * square(tail) / cell.shape->least_area(face);
  const double area = faces * shape->greatest_area(cell.boundaries[face]);
  const double capacity = material.capacity * shape->least_density();
  const double on_value = area / (capacity * mesh::size_of(tree.map));
  const double mixed = 2 * shape->trace_length() * area / std::sqrt(capacity * material.conductivity);
  const double alpha = model.coefficients(cell).transfer(face);
  const double reach = basis::oscillation_constant(slab.step.degree) * tau;
  if (alpha * square(std::sqrt(on_value * reach) + std::sqrt(mixed * std::sqrt(reach))) > 1) {
    terms.face_tail_on_energy += squared / alpha;
  } else {
    terms.face_tail_on_value += squared * on_value;
    terms.face_tail_mixed += squared * mixed;
  }
}

}  // namespace

void add_boundary_terms(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model,
                        std::vector<Terms>& terms, std::vector<Residual>& residuals, Heat& heat) {
  const spaces::SlabMesh& mesh = *slab.mesh;
  const basis::ReferenceCell& reference = mesh.reference();
  const double tau = slab.step.length();
  const int rows = slab.step.modes();
  const auto kind = [&](int b) {
    return std::pair(mesh.boundary()[b].face, mesh.flux_degree(mesh.boundary()[b].subcell));
  };
  const auto numbers = [&](int b) { return reference.modes(kind(b).second + 1); };
  for (const algebra::Batch& faces : algebra::batches(count(mesh.boundary()), kind, numbers)) {
    const auto [f, k] = kind(faces[0]);
    algebra::Batch subcells;
    for (const int b : faces) subcells.push_back(mesh.boundary()[b].subcell);
    const Matrix outflows =
        flux::normal_trace(reference, sigma.components(subcells, reference.dim()), k + 1, f);

    for (Index i = 0; i < count(faces); ++i) {
      const int m = subcells[i];
      const mesh::Cell& cell = *mesh[m].cell;
      heat.entered[mesh.grid().coarse().trees[cell.id.tree].boundaries[cell.boundaries[f]]] -=
          tau * outflows(i * rows, 0);
      if (model.condition(cell, f).is_dirichlet()) continue;

      const Matrix residual =
          outflows.middleRows(i * rows, rows) - scheme::prescribed_outflow(slab, model, faces[i], k + 1);
      const data::Tail& tail = slab.inflow.tails[faces[i]];
      const double area = cell.size_to(reference.dim() - 1);
      residuals[m].on_gradient += cell.shape->face_poincare() * (residual.norm() + area * tail.in_space()) /
                                  std::sqrt(model.coefficients(cell).conductance());
      residuals[m].on_mean += residual.col(0).norm() + area * tail.mean;
      add_time_tail(slab, model, cell, f, tail.time, terms[m]);
    }
  }
}

}  // namespace equiflux::estimate
