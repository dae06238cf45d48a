#include "equiflux/estimate/interior_terms.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/polynomials.h"

namespace equiflux::estimate {

// The rule is made for a polynomial within δ of κ, which moves both the gap and its samples.
double flux_term(const Site& site, const BatchFields& fields, Index i) {
  const double safety = std::sqrt(1 + site.shape.accuracy().of_norms);
  const double moved = site.shape.accuracy().conduction * site.conductance *
                       std::sqrt(fields.of(i, fields.gradient_squares.of_row).sum());
  double norm = safety * (std::sqrt(fields.of(i, fields.gap_squares.of_row).sum()) + 2 * moved);
  if (site.shape.is_axial()) {
    const mesh::Shape::AxialNorms& gap = fields.axial_gaps.at(i);
    norm = std::sqrt(gap.squares.sum()) + (gap.sensitivity + safety) * moved;
  }
  return site.tau * square(norm) / site.conductance;
}

// ℐu − u_hτ is ⟦u⟧ times the Radau polynomial, whose square has the integral jump_weight().
double jump_term(const Site& site, const BatchFields& fields, Index i) {
  const double safety = 1 + site.shape.accuracy().of_norms;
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
    const double beyond =
        weight_of_tail * (site.volume() * tail.space + std::sqrt(fields.of(i, fields.storage.tail).sum()));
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
  // Near the axis the modes are not the eigenfunctions of any form that the energy bounds.
  return {mean, rest, site.shape.is_axial() ? rest : std::min(rest, dual),
          std::sqrt(fields.of(i, fields.storage.doubt).sum())};
}

Load interior_load(const Site& site, const ResidualNorms& residual, double flux_term) {
  const double mean = residual.mean + site.volume() * site.slab.source.tails[site.subcell].mean;
  const double on_gradient = site.shape.poincare() * residual.dual / std::sqrt(site.conductance);
  if (!site.is_slow()) return {on_gradient, mean, residual.doubt, 0};

  const double cost_by_gradient = on_gradient * (on_gradient + 2 * std::sqrt(flux_term / site.tau));
  const double cost_by_value = square(residual.rest) / site.slack->storage(site.cell);
  if (cost_by_gradient < cost_by_value) return {on_gradient, 0, mean + residual.doubt, 0};
  return {0, 0, std::hypot(mean, residual.rest) + residual.doubt, 0};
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

namespace {

/// The root of mean(mass (u₀ − ℐu(0))²), from the expansion of the mass times u₀.
double initial_error(const scheme::Start& start, const data::Model& model, int cell) {
  const mesh::Shape& shape = *(*start.grid)[cell].shape;
  const int p = start.grid->degree(cell);
  const data::Tail& tail = start.initial_value.tails[cell];
  const Matrix u = start.above_datum(model, cell);
  const Matrix gap = start.initial_value.coefficients[cell] - scheme::times_mass({&shape}, u, p, p + 2);
  const scheme::Missed missed = scheme::missed_by_times_mass({&shape}, u, p, p + 2);
  return (std::hypot(gap.norm() + tail.aliased, tail.space + std::sqrt(missed.tail[0])) +
          std::sqrt(missed.doubt[0])) /
         std::sqrt(shape.least_mass());
}

/// The same from that of u₀ itself.
double axial_initial_error(const scheme::Start& start, int cell) {
  const int p = start.grid->degree(cell);
  const data::Tail& tail = start.on_axis.tails[cell];
  const Matrix gap = start.on_axis.coefficients[cell] -
                     basis::with_degree(start.grid->reference(), start.state.temperature[cell], p, p + 2);
  return std::sqrt((*start.grid)[cell].shape->greatest_mass()) *
         std::hypot(gap.norm() + tail.aliased, tail.space);
}

}  // namespace

double initial_term(const scheme::Start& start, const data::Model& model, int cell) {
  const mesh::Cell& own = (*start.grid)[cell];
  const int p = start.grid->degree(cell);
  double norm =
      std::sqrt(model.coefficients(own).thermal_mass()) *
      (own.shape->is_axial() ? axial_initial_error(start, cell) : initial_error(start, model, cell));
  if (start.state.lifting.columns(cell) > 0)
    norm += std::sqrt(scheme::stored_squares(own, model, start.state.lifting[cell],
                                             p + scheme::lifting_degrees(own.reference()))[0]);
  return square(norm);
}

}  // namespace equiflux::estimate
