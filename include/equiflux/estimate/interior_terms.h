#pragma once

#include "equiflux/estimate/batch_fields.h"
#include "equiflux/estimate/site.h"
#include "equiflux/scheme/solver.h"

/// The terms of the bound that live inside a subcell. It is the i-th of the batch that the fields hold.
namespace equiflux::estimate {

/// η_F² = ∬ |σ + κ∇u_hτ|² / κ
double flux_term(const Site& site, const BatchFields& fields, Index i);

/// η_J² = ∫ a(ℐu − u_hτ, ℐu − u_hτ) dt, but for the contact faces
double jump_term(const Site& site, const BatchFields& fields, Index i);

/// Root mean squares of hᵈ J Π_q r.
struct ResidualNorms {
  double mean;   ///< of its mean over the cell, as computed
  double rest;   ///< a bound for all else, the source's tails included
  double dual;   ///< the same with the weights π²/Λ, if that is less
  double doubt;  ///< what a rough capacity leaves open beside these
};
ResidualNorms residual_norms(const Site& site, const BatchFields& fields, Index i);

/// Step 3: Π_q r without its mean tests the gradient, by Poincaré's inequality. In a slow cell the mean tests
/// the values, and so does the rest if that is cheaper.
Load interior_load(const Site& site, const ResidualNorms& residual, double flux_term);

/// O² = ∬ (f − Π_q f)² / c
double time_tail_term(const Site& site);

/// S² = (η_F + what the residuals load on the gradient)² + (what they load on the film)²
double space_term(const Site& site, double flux_term, const Load& load);

/// M²/τ = ∬ (what the residuals load on the values)² / c
double unbalanced_term(const Site& site, const Load& load);

/// ‖r̄‖² = ∬ (the residuals' mean)² / c
double mean_term(const Site& site, const Load& load);

/// η_init² = |u₀ − ℐu(0) − w(0)|² on a cell of the first grid.
double initial_term(const scheme::Start& start, const data::Model& model, int cell);

}  // namespace equiflux::estimate
