#include "equiflux/estimate/balance.h"

#include "equiflux/basis/operators.h"
#include "equiflux/scheme/outflows.h"
#include "equiflux/support/parallel.h"

namespace equiflux::estimate {
namespace {

/// The square of the flux against which a defect on a subcell is held.
double flux_scale(const Site& site, const BatchFields& fields, Index i) {
  // Round-off in a nearly uniform temperature is no defect of its tiny flux.
  constexpr double least_variation = 1e-3;
  const double variation = least_variation * fields.of(i, fields.mean_temperature)[0];
  return std::max(square(site.conductance) * fields.of(i, fields.gradient_squares.of_row).sum(),
                  square((site.conductance + site.thermal_mass / site.tau) * variation));
}

}  // namespace

Heat& Heat::operator+=(const Heat& other) {
  supplied += other.supplied;
  stored += other.stored;
  for (int region = 0; region < count(entered); ++region) entered[region] += other.entered[region];
  return *this;
}

Balance::Balance(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model)
    : slab_(slab), sigma_(sigma), model_(model) {
  heat_.entered.resize(slab.mesh->grid().coarse().boundaries.size());
}

void Balance::add(const BatchFields& fields) {
  if (!sigma_.slack) compare_divergence(fields);
  for (Index i = 0; i < count(fields.subcells); ++i) {
    const Site site(slab_, sigma_, model_, fields.subcells[i]);
    const double supplied = site.tau * site.volume() * slab_.source.coefficients[site.subcell](0, 0);
    heat_.supplied += supplied;
    heat_.stored += supplied - site.tau * fields.source(i * fields.rows, 0);
    greatest_flux_ = std::max(greatest_flux_, flux_scale(site, fields, i));
    // The economical flux is asked to balance the source itself.
    if (sigma_.slack && !site.is_slow())
      greatest_defect_ = std::max(greatest_defect_, fields.of(i, fields.residual_mean_squares).maxCoeff());
  }
}

void Balance::compare_divergence(const BatchFields& fields) {
  const int k = slab_.mesh->flux_degree(fields.subcells[0]);
  const std::vector<int>& columns = basis::embedding(slab_.mesh->reference(), k, k + 1);
  const Matrix asked = sigma_.balance.stack(fields.subcells);
  Vector defects = Vector::Zero(asked.rows());
  for (int n = 0; n < count(columns); ++n)
    defects += (fields.divergence.col(columns[n]) - asked.col(n)).cwiseAbs2();
  greatest_defect_ = std::max(greatest_defect_, defects.maxCoeff());
  greatest_flux_ = std::max(greatest_flux_, algebra::squared_norms(asked, 1).maxCoeff());
}

void Balance::add(const std::vector<FaceFlux>& boundary) {
  const spaces::SlabMesh& mesh = *slab_.mesh;
  std::vector<double> outflows;
  if (sigma_.slack)
    outflows = scheme::weak_outflows(slab_, model_);  // σ·n need not conserve heat
  else
    for (const FaceFlux& face : boundary) outflows.push_back(face.outflow);
  for (int b = 0; b < count(boundary); ++b)
    heat_.entered[mesh.region_of(mesh.boundary()[b])] -= slab_.step.length() * outflows[b];
}

Heat Balance::heat() const {
  Heat heat{parallel::sum(heat_.supplied), parallel::sum(heat_.stored), heat_.entered};
  parallel::sum(heat.entered);
  return heat;
}

double Balance::equilibration() const {
  std::vector<double> greatest{greatest_defect_, greatest_flux_};
  parallel::max(greatest);
  return greatest[0] > 0 ? std::sqrt(greatest[0] / greatest[1]) : 0;
}

}  // namespace equiflux::estimate
