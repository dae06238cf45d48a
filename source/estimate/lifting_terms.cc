#include "equiflux/estimate/lifting_terms.h"

namespace equiflux::estimate {
namespace {

int space_degree(const Site& site) {
  return site.degree() + scheme::lifting_degrees(site.cell.reference());
}

int time_degree(const Site& site) {
  return site.slab.step.degree + scheme::lifting_time_degrees;
}

/// If φ vanishes on a face, its gradient bounds its mean too, with this constant. Where the problem is not
/// linear, heat flows are tested with a function that does not.
std::optional<double> constant_of_mean(const Site& site) {
  if (site.model.nonlinearity() != nullptr) return std::nullopt;
  for (int f = 0; f < site.cell.reference().faces(); ++f)
    if (site.model.condition(site.cell, f).is_dirichlet())
      return site.shape.is_axial() ? site.shape.axial_face_constant(f) : site.shape.trace_length();
  return std::nullopt;
}

}  // namespace

double switch_term(const Site& site) {
  const algebra::Field& jump = site.slab.lifting.jump;
  if (jump.columns(site.subcell) == 0) return 0;
  return scheme::stored_squares(site.cell, site.model, jump[site.subcell], space_degree(site))[0];
}

bool is_lifted(const Site& site) {
  return site.slab.lifting.values.columns(site.subcell) > 0;
}

Vector lifting_energies(const Site& site) {
  const Matrix w = site.slab.lifting.values[site.subcell];
  const double safety = 1 + site.shape.accuracy().of_norms;
  return site.tau * safety *
         (scheme::conductive_energy(site.cell, site.model, w, space_degree(site)) +
          scheme::face_energy_bound(site.cell, site.model, w, space_degree(site)));
}

LiftingStorage lifting_storage(const Site& site) {
  const Matrix rate = algebra::times(basis::time_derivative(time_degree(site)) / site.tau,
                                     site.slab.lifting.values[site.subcell]);
  const int degree = space_degree(site);
  const int with_density = site.shape.is_affine() ? degree : degree + 2;
  const Matrix storage = site.thermal_mass * scheme::times_mass({&site.shape}, rate, degree, with_density);

  const int rows = site.slab.step.modes();
  const double mean = storage.col(0).head(rows).norm();
  const scheme::Missed missed = scheme::missed_by_times_mass(
      {&site.shape}, site.thermal_mass * rate.topRows(rows), degree, with_density);
  const double rest =
      std::sqrt(storage.topRightCorner(rows, storage.cols() - 1).squaredNorm() + missed.tail.sum());
  Load load{site.shape.poincare() * rest / std::sqrt(site.conductance), 0, 0, 0};
  if (site.is_slow())
    load = {0, 0, std::hypot(mean, rest), 0};
  else if (const std::optional<double> constant = constant_of_mean(site))
    load.on_gradient += *constant * mean / std::sqrt(site.conductance);
  else
    (site.model.nonlinearity() != nullptr ? load.on_value : load.on_mean) = mean;
  load.on_value += std::sqrt(missed.doubt.sum());
  return {
      load,
      site.tau *
          scheme::stored_squares(site.cell, site.model, rate.bottomRows(rate.rows() - rows), degree).sum()};
}

double lifting_at_end_term(const Site& site) {
  const Matrix at_end =
      algebra::times(basis::value_at(time_degree(site), 1), site.slab.lifting.values[site.subcell]);
  return scheme::stored_squares(site.cell, site.model, at_end, space_degree(site))[0];
}

}  // namespace equiflux::estimate
