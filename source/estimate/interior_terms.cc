#include "equiflux/estimate/interior_terms.h"

#include "equiflux/basis/polynomials.h"

namespace equiflux::estimate {

double flux_term(const Site& site, const BatchFields& fields, Index i) {
  const double safety = 1 + site.shape.quadrature_defect();
  return safety * site.tau * fields.of(i, fields.gap_squares.of_row).sum() / site.conductance;
}

// ℐu − u_hτ is ⟦u⟧ times the Radau polynomial, whose square has the integral jump_weight().
double jump_term(const Site& site, const BatchFields& fields, Index i) {
  const double safety = 1 + site.shape.quadrature_defect();
  double energy = safety * site.conductance * fields.jump_squares[i];
  if (site.model.coefficients(site.cell).has_convection())
    energy +=
        scheme::convective_energy(site.cell, site.model, site.slab.jump[site.subcell], site.degree())[0];
  return basis::jump_weight(site.slab.step) * energy;
}

ResidualNorms residual_norms(const Site& site, const BatchFields& fields, Index i) {
  const data::Tail& tail = site.slab.source.tails[site.subcell];
  const auto with_tails = [&](const Vector& squares, double weight_of_tail) {
    const double known = std::sqrt(fields.of(i, squares).sum());
    const double beyond = weight_of_tail * site.volume() * tail.space;
    // Off affine cells J ∂ₜℐu reaches into the source's tail, so the two are not orthogonal.
    const double both = site.shape.is_affine() ? std::sqrt(square(known) + square(beyond)) : known + beyond;
    return both + site.volume() * tail.aliased;
  };
  // Of all modes in the tail, the first along one axis has the least Λ.
  const int first_in_tail = site.slab.mesh->flux_degree(site.subcell) + 1;
  const double least_stiffness = basis::stiffness_bound(site.cell.reference(), {first_in_tail, 0, 0});

  const double mean = std::sqrt(fields.of(i, fields.residual_mean_squares).sum());
  const double rest = with_tails(fields.residual_rest_squares, 1);
  const double dual = with_tails(fields.residual_dual_squares, M_PI / std::sqrt(least_stiffness));
  return {mean, rest, std::min(rest, dual)};
}

Load interior_load(const Site& site, const ResidualNorms& residual, double flux_term) {
  const double mean = residual.mean + site.volume() * site.slab.source.tails[site.subcell].mean;
  const double on_gradient = site.shape.poincare() * residual.dual / std::sqrt(site.conductance);
  if (!site.is_slow()) return {on_gradient, mean, 0, 0};

  const double cost_by_gradient = on_gradient * (on_gradient + 2 * std::sqrt(flux_term / site.tau));
  const double cost_by_value = square(residual.rest) / site.slack->storage(site.cell);
  if (cost_by_gradient < cost_by_value) return {on_gradient, 0, mean, 0};
  return {0, 0, std::hypot(mean, residual.rest), 0};
}

double time_tail_term(const Site& site) {
  return site.squared_norm(site.volume() * site.slab.source.tails[site.subcell].time);
}

double space_term(const Site& site, double flux_term, const Load& load) {
  return square(std::sqrt(flux_term) + std::sqrt(site.tau) * load.on_gradient) +
         site.tau * square(load.on_film);
}

double unbalanced_term(const Site& site, const Load& load) {
  return site.squared_norm(load.on_value);
}

double mean_term(const Site& site, const Load& load) {
  return site.squared_norm(load.on_mean);
}

double initial_term(const scheme::Start& start, const data::Model& model, int cell) {
  const mesh::Cell& own = (*start.grid)[cell];
  const int p = start.grid->degree(cell);
  const data::Tail& tail = start.initial_value.tails[cell];
  const Matrix gap = start.initial_value.coefficients[cell] -
                     scheme::times_density({own.shape.get()}, start.state.temperature[cell], p, p + 2);
  double norm = std::sqrt(model.coefficients(own).thermal_mass() / own.shape->least_density()) *
                std::hypot(gap.norm() + tail.aliased, tail.space);
  if (start.state.lifting.columns(cell) > 0)
    norm += std::sqrt(scheme::stored_squares(own, model, start.state.lifting[cell],
                                             p + scheme::lifting_degrees(own.reference()))[0]);
  return square(norm);
}

}  // namespace equiflux::estimate
