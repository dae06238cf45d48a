#include "equiflux/estimate/indicators.h"

#include "equiflux/estimate/hints.h"
#include "equiflux/estimate/interior_terms.h"
#include "equiflux/estimate/layer_terms.h"
#include "equiflux/estimate/lifting_terms.h"
#include "equiflux/estimate/paper.h"
#include "equiflux/support/interruption.h"
#include "equiflux/support/parallel.h"

namespace equiflux::estimate {
namespace {

/// A subcell's figures while they are gathered. S and ‖r̄‖ follow last, when all loads are known.
struct Share {
  Figures figures;
  double flux = 0;  ///< η_F²
  Load load;
};

/// The square of the sum of two norms that are given by their squares.
double square_of_sum(double a, double b) {
  return square(std::sqrt(a) + std::sqrt(b));
}

void add_interior(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model,
                  const BatchFields& fields, std::vector<Share>& shares) {
  const Vector jump_times_gap = fields.jump_times_gap();
  for (Index i = 0; i < count(fields.subcells); ++i) {
    const Site site(slab, sigma, model, fields.subcells[i]);
    const ResidualNorms residual = residual_norms(site, fields, i);
    auto& [figures, flux, load] = shares[site.subcell];
    flux = flux_term(site, fields, i);
    load = interior_load(site, residual, flux);
    figures.terms.jump = jump_term(site, fields, i);
    figures.terms.time_tail = time_tail_term(site);

    figures.paper = paper_terms(site, flux, figures.terms.jump, residual, jump_times_gap[i]);
    figures.hints = interior_hints(site, fields, i);
  }
}

void add_contact(const Site& site, int number, Figures& figures) {
  const double jump = contact_jump_term(site, number);
  figures.terms.jump += jump;
  figures.paper.jump += jump;
  const Vector energies =
      scheme::contact_energy(site.cell, site.model, site.slab.mesh->boundary()[number].face,
                             site.slab.across[number], site.degree());
  figures.hints.energy += site.tau * energies.sum();
  figures.hints.top_mode += site.tau * energies[site.slab.step.degree];
}

void add_boundary(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model,
                  const std::vector<FaceFlux>& fluxes, std::vector<Share>& shares) {
  for (int b = 0; b < count(fluxes); ++b) {
    const auto [subcell, face] = slab.mesh->boundary()[b];
    const Site site(slab, sigma, model, subcell);
    if (model.condition(site.cell, face).is_dirichlet()) continue;
    shares[subcell].load += face_load(site, face, fluxes[b], slab.inflow.tails[b]);
    add_face_tail_terms(site, face, slab.inflow.tails[b].time, shares[subcell].figures.terms);
    if (model.condition(site.cell, face).contact > 0) add_contact(site, b, shares[subcell].figures);
  }
}

void add_lifting(const Site& site, Share& share) {
  auto& [terms, paper, hints] = share.figures;
  terms.switched = switch_term(site);
  if (!is_lifted(site)) return;
  const Vector energies = lifting_energies(site);
  const LiftingStorage storage = lifting_storage(site);
  terms.jump = square_of_sum(terms.jump, energies.sum());
  terms.time_tail = square_of_sum(terms.time_tail, storage.time_tail);
  terms.lifting_at_end = lifting_at_end_term(site);
  share.load += storage.load;

  hints.lifting_in_space = share_of_space(energies, site.slab.step.degree) * (terms.jump - paper.jump);
}

/// Collective. About the size of a slab's bound without the layer.
double size_so_far(const std::vector<Figures>& cells) {
  double squared = 0;
  for (const Figures& cell : cells) squared += cell.terms.space + cell.terms.jump;
  return std::sqrt(parallel::sum(squared));
}

}  // namespace

Indicators indicators(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model) {
  const spaces::SlabMesh& mesh = *slab.mesh;
  std::vector<Share> shares(mesh.size());
  Balance balance(slab, sigma, model);
  for (const algebra::Batch& subcells : mesh.batches()) {
    interruption::poll();
    const BatchFields fields(slab, sigma, model, subcells);
    add_interior(slab, sigma, model, fields, shares);
    balance.add(fields);
  }
  const std::vector<FaceFlux> boundary = face_fluxes(slab, sigma, model);
  add_boundary(slab, sigma, model, boundary, shares);
  balance.add(boundary);

  Indicators result{
      std::vector<Figures>(mesh.grid().size()), {}, balance.heat(), balance.equilibration(), {}};
  const bool needs_lifting = model.needs_lifting();
  for (int m = 0; m < mesh.size(); ++m) {
    const Site site(slab, sigma, model, m);
    Share& share = shares[m];
    if (needs_lifting) add_lifting(site, share);
    share.load = site.settled(share.load);
    share.figures.terms.space = space_term(site, share.flux, share.load);
    share.figures.terms.unbalanced = unbalanced_term(site, share.load);
    share.figures.terms.mean = mean_term(site, share.load);
    result.cells[mesh[m].current] += share.figures;
  }
  if (needs_lifting) result.findings = add_layer_terms(slab, model, result.cells, size_so_far(result.cells));
  result.findings.add(slab.source.findings);
  result.findings.add(slab.inflow.findings);

  sum_up(result);
  return result;
}

void sum_up(Indicators& indicators) {
  indicators.total = {};
  for (const Figures& cell : indicators.cells) indicators.total += cell;
  indicators.total.sum_over_ranks();
}

std::vector<double> initial_indicators(const scheme::Start& start, const data::Model& model) {
  std::vector<double> squares(start.grid->size());
  for (int i = 0; i < count(squares); ++i) squares[i] = initial_term(start, model, i);
  return squares;
}

}  // namespace equiflux::estimate
