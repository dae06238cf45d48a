#include "equiflux/estimate/hints.h"

#include <cfloat>

namespace equiflux::estimate {
namespace {

/// The mean over the slab of s · v(s)², for s from −1 to 1, from the products of v's neighbouring modes.
double trend(const BatchFields& fields, Index i, const spaces::Metric::Products& squares) {
  double sum = 0;
  for (int j = 1; j < fields.rows; ++j)
    sum += 2 * j / std::sqrt(4.0 * j * j - 1) * squares.with_next[i * fields.rows + j - 1];
  return sum;
}

}  // namespace

Hints interior_hints(const Site& site, const BatchFields& fields, Index i) {
  const double to_energy = site.tau * site.conductance;
  const auto by_mode = fields.of(i, fields.gradient_squares.of_row);
  Hints hints;
  hints.energy = to_energy * by_mode.sum();
  hints.top_mode = to_energy * by_mode[fields.rows - 1];
  if (site.model.coefficients(site.cell).has_convection()) {
    const Vector convected =
        scheme::convective_energy(site.cell, site.model, site.slab.temperature[site.subcell], site.degree());
    hints.energy += site.tau * convected.sum();
    hints.top_mode += site.tau * convected[fields.rows - 1];
  }
  hints.size = to_energy * square(fields.of(i, fields.mean_temperature)[0]);
  hints.energy_trend = to_energy * trend(fields, i, fields.gradient_squares);
  hints.flux_trend = site.tau / site.conductance * trend(fields, i, fields.gap_squares);
  if (!site.is_slow())
    hints.unsolved = site.squared_norm(std::sqrt(fields.of(i, fields.residual_mean_squares).sum()));
  return hints;
}

double share_of_space(const Vector& lifting_energies, int time_degree) {
  // Only the error in time reaches beyond the degree q + 1, and it has about 40% of its energy there.
  constexpr double part_beyond = 0.4;
  const double beyond = lifting_energies.tail(lifting_energies.size() - time_degree - 2).sum();
  return std::max(0.0, 1 - beyond / part_beyond / std::max(lifting_energies.sum(), DBL_MIN));
}

}  // namespace equiflux::estimate
