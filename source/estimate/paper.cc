#include "equiflux/estimate/paper.h"

namespace equiflux::estimate {

PaperTerms paper_terms(const Site& site, double flux, double jump, const ResidualNorms& residual,
                       double jump_times_gap) {
  PaperTerms terms{flux, jump};
  terms.residual = site.squared_norm(residual.mean) + site.squared_norm(residual.rest) + time_tail_term(site);

  // η_osc² = (1 + √2)/2 · (τ/π + h² c/(π² κ)) ‖r‖²
  const double diffusion_time = square(site.shape.diameter()) * site.thermal_mass / site.conductance;
  terms.oscillation = (1 + M_SQRT2) / 2 * (site.tau / M_PI + diffusion_time / square(M_PI)) * terms.residual;

  // σ + κ∇ℐu is the gap plus κ∇⟦u⟧ times the Radau polynomial, which shares only the mode q with it.
  const int q = site.slab.step.degree;
  const double radau_mode = (q % 2 == 0 ? 0.5 : -0.5) / std::sqrt(2 * q + 1);
  terms.reconstructed_flux = std::max(flux + 2 * site.tau * radau_mode * jump_times_gap + jump, 0.0);
  return terms;
}

void PaperTotals::add(const PaperTerms& slab, double friedrichs) {
  flux += slab.flux;
  jump += slab.jump;
  oscillation += slab.oscillation;
  residual += slab.residual;
  eta_x_slabs += square(std::sqrt(slab.flux + slab.jump) + std::sqrt(slab.oscillation));
  eta_y_slabs += square(std::sqrt(slab.reconstructed_flux) + friedrichs * std::sqrt(slab.residual));
}

}  // namespace equiflux::estimate
