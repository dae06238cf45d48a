#include "equiflux/estimate/boundary_terms.h"

#include "equiflux/basis/operators.h"

namespace equiflux::estimate {
namespace {

/// How many faces of the coarse cell can have a tail.
int faces_with_tails(const Site& site) {
  int faces = 0;
  for (int f = 0; f < site.cell.reference().faces(); ++f)
    if (const data::Condition& condition = site.model.condition(site.cell.id.tree, f);
        condition.loss != nullptr || condition.inflow->expression().depends_on(formula::time_mask))
      ++faces;
  return faces;
}

/// On a slow cell the film takes a part of it. The rest tests the root mean square of φ on the face, which
/// for any s > 0 is at most (s + 1/s)/2 times that in the cell, plus ℓ/s times that of the gradient.
Load skin_load(const Site& site, int face, double residual) {
  const double film = site.slack->film(site.cell, face);
  const double skin = site.slack->skin(site.cell, face);
  const double s = site.slack->trace_parameter(site.cell, face);
  const double rest = residual * skin / (film + skin);
  return {rest * site.shape.trace_length(face) / (s * std::sqrt(site.conductance)), 0, rest * (s + 1 / s) / 2,
          residual * std::sqrt(film) / (film + skin)};
}

/// Π_q ρ without the doubt about the film.
Load residual_load(const Site& site, int face, const FaceFlux& flux, const data::Tail& tail) {
  const double missed = site.area() * tail.in_space();
  const double missed_mean = site.area() * tail.mean;
  const Load by_poincare =
      poincare_load(site, face, flux.residual + missed, flux.mean_residual + missed_mean);
  if (!site.slack) return by_poincare;
  if (site.is_slow()) return skin_load(site, face, flux.residual + missed);
  if (!site.slack->has_film(site.cell, face)) return by_poincare;

  // The film takes what σ leaves. What the expansion of b misses goes where it costs less.
  const double on_film = 1 / std::sqrt(site.slack->film(site.cell, face));
  Load load = poincare_load(site, face, missed, missed_mean);
  if (on_film * missed < load.on_gradient) return {0, 0, 0, on_film * (flux.residual + missed)};
  load.on_film = on_film * flux.residual;
  return load;
}

}  // namespace

TraceConstants coarse_trace_constants(const data::Model& model, const mesh::CoarseMesh& coarse,
                                      std::uint32_t number, int face, int sharing) {
  const mesh::Tree& tree = coarse.trees[number];
  // Near the axis the inequality holds with the weight r on both sides, and a larger first term.
  auto shape = coarse.shape(tree);
  double growth = 1;
  if (shape->is_axial()) {
    shape = mesh::shape_of(tree.map, *coarse.cache, {tree.medium, false, tree.outer_faces()});
    growth += tree.map.degrees().position / (coarse.reference.is_simplex() ? 2.0 : 1.0);
  }
  const data::Material& material = model.material(number);
  const double area = sharing * shape->greatest_area(face);
  const double capacity = material.capacity * shape->least_mass();
  return {growth * area / (capacity * mesh::size_of(tree.map)),
          2 * shape->trace_length() * area / std::sqrt(capacity * material.conductivity)};
}

FaceResidual face_residual(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model,
                           const spaces::SlabMesh::FaceBatch& batch) {
  const spaces::SlabMesh& mesh = *slab.mesh;
  const basis::ReferenceCell& reference = mesh.reference();
  const int degree = mesh.flux_degree(batch.subcells[0]) + 1;
  Matrix outflow =
      flux::normal_trace(reference, sigma.components(batch.subcells, reference.dim()), degree, batch.face);
  Matrix residual = outflow - scheme::prescribed_outflows(slab, model, batch, degree);
  return {degree, std::move(outflow), std::move(residual)};
}

std::vector<FaceFlux> face_fluxes(const scheme::Slab& slab, const flux::Flux& sigma,
                                  const data::Model& model) {
  const spaces::SlabMesh& mesh = *slab.mesh;
  const int rows = slab.step.modes();
  std::vector<FaceFlux> fluxes(mesh.boundary().size());
  for (const spaces::SlabMesh::FaceBatch& batch : mesh.boundary_batches()) {
    const auto [degree, outflow, residual] = face_residual(slab, sigma, model, batch);
    const Vector squares = algebra::squared_norms(residual, rows);
    const Vector mean_squares = algebra::squared_norms(residual.col(0), rows);
    const scheme::Missed missed = scheme::missed_by_times_film(mesh.shapes(batch.subcells), batch.face,
                                                               scheme::film_drive(slab, model, batch),
                                                               mesh[batch.subcells[0]].degree, degree);
    for (Index i = 0; i < count(batch.numbers); ++i)
      fluxes[batch.numbers[i]] = {
          outflow(i * rows, 0), std::sqrt(squares[i] + missed.tail.segment(i * rows, rows).sum()),
          std::sqrt(mean_squares[i]), std::sqrt(missed.doubt.segment(i * rows, rows).sum())};
  }
  return fluxes;
}

Load poincare_load(const Site& site, int face, double residual, double mean_residual) {
  return {site.shape.face_poincare(face) * residual / std::sqrt(site.conductance), mean_residual, 0, 0};
}

// Where α jumps inside a face, a load on the values would not fall as that is split.
std::optional<Load> doubt_on_film(const Site& site, int face, double doubt) {
  const data::Coefficients coefficients = site.model.coefficients(site.cell);
  const double film = coefficients.transfer(face) * site.area() * site.shape.least_area(face) *
                      site.shape.least_transfer(face);
  if (site.shape.is_affine() ||
      !(film * square(site.model.friedrichs()) > site.thermal_mass * site.shape.least_mass()))
    return std::nullopt;
  return Load{0, 0, 0, doubt / std::sqrt(film)};
}

Load face_load(const Site& site, int face, const FaceFlux& flux, const data::Tail& tail) {
  Load load = residual_load(site, face, flux, tail);
  if (const std::optional<Load> by_film = doubt_on_film(site, face, flux.doubt)) {
    load.on_film += by_film->on_film;
    return load;
  }
  // Unlike a mean, a load on the values makes adaptivity refine the cell.
  return load += {poincare_load(site, face, flux.doubt, 0).on_gradient, 0, flux.doubt, 0};
}

double contact_jump_term(const Site& site, int number) {
  const int face = site.slab.mesh->boundary()[number].face;
  if (site.model.coefficients(site.cell).contact(face) == 0) return 0;
  return basis::jump_weight(site.slab.step) *
         scheme::contact_energy(site.cell, site.model, face, site.slab.jump_across[number], site.degree())[0];
}

void add_face_tail_terms(const Site& site, int face, double tail, Terms& terms) {
  if (tail == 0) return;
  // On an axial cell the tail is that of b itself, times the greatest area.
  const double density = site.shape.is_axial() ? site.shape.greatest_area(face) : site.shape.least_area(face);
  const double squared = site.tau * site.area() * square(tail) / density;
  const auto [on_value, mixed] =
      coarse_trace_constants(site.model, site.slab.mesh->grid().coarse(), site.cell.id.tree,
                             site.cell.boundaries[face], faces_with_tails(site));

  // Both ways are valid. With |ψ|² at its greatest, `reach`, the trace inequality would cost this much:
  const double reach = basis::oscillation_constant(site.slab.step.degree) * site.tau;
  const double cost_of_trace = square(std::sqrt(on_value * reach) + std::sqrt(mixed * std::sqrt(reach)));
  const double alpha = site.model.coefficients(site.cell).transfer(face) * site.shape.least_transfer(face);
  if (alpha * cost_of_trace > 1) {
    terms.face_tail_on_energy += squared / alpha;
  } else {
    terms.face_tail_on_value += squared * on_value;
    terms.face_tail_mixed += squared * mixed;
  }
}

}  // namespace equiflux::estimate
