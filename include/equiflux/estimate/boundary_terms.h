#pragma once

#include "equiflux/estimate/site.h"
#include "equiflux/estimate/terms.h"
#include "equiflux/flux/flux.h"

/// The terms of the bound that live on boundary faces without a prescribed temperature.
namespace equiflux::estimate {

/// σ on a boundary face, per unit of its reference measure.
struct FaceFlux {
  double outflow = 0;  ///< the mean of σ·n over the face and the slab
  /// The root mean squares of Π_q ρ = Π_q (b − α u_hτ + σ·n) and of its mean over the face, without b's
  /// tails.
  double residual = 0, mean_residual = 0;
  double doubt = 0;  ///< what the fit of the film leaves open beside these
};

/// σ·n and Π_q ρ, without the tails of b and of the film, as stacked polynomials on a batch of faces.
struct FaceResidual {
  int degree;
  Matrix outflow, residual;
};
FaceResidual face_residual(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model,
                           const spaces::SlabMesh::FaceBatch& batch);

/// For each face of SlabMesh::boundary().
std::vector<FaceFlux> face_fluxes(const scheme::Slab& slab, const flux::Flux& sigma,
                                  const data::Model& model);

/// A residual on a face tests φ less its mean over the cell, by the trace inequality; its own mean tests
/// that.
Load poincare_load(const Site& site, int face, double residual, double mean_residual);

/// Step 3: Π_q ρ on a face, where b has these tails.
Load face_load(const Site& site, int face, const FaceFlux& flux, const data::Tail& tail);

/// A contact face's part of η_J², by its number in SlabMesh::boundary(); 0 for any other face.
double contact_jump_term(const Site& site, int number);

/// ∫_F ψ² ≤ on_value |ψ|² + mixed |ψ| ‖√κ ∇ψ‖, with the norms on the right over a face's share of a cell.
struct TraceConstants {
  double on_value, mixed;
};

/// Those of a coarse cell that so many faces share. They do not grow under refinement.
TraceConstants coarse_trace_constants(const data::Model& model, const mesh::CoarseMesh& coarse,
                                      std::uint32_t number, int face, int sharing);

/// Step 6: adds N₁² and N₂², or N₃², for a face on which b − Π_q b has the root mean square `tail`.
void add_face_tail_terms(const Site& site, int face, double tail, Terms& terms);

/// A doubt about a face as a load on its film, if that is the cheaper place.
std::optional<Load> doubt_on_film(const Site& site, int face, double doubt);

}  // namespace equiflux::estimate
