#pragma once

#include "equiflux/scheme/slab.h"

namespace equiflux::estimate {

/// The leftover γ = g − (ℐu + w) on one piece of a coarse Dirichlet vertex, edge or face. Its norms are
/// proved bounds on root mean squares over the piece and the slab.
struct Leftover {
  const data::Layer* layer;
  int subcell;   ///< of the common refinement
  int entity;    ///< the piece, among the subcell's entities
  double share;  ///< of the coarse entity's reference measure

  double value = 0;
  double slope = 0;  ///< of the gradient along the piece
  double rate = 0;   ///< of τ ∂ₜγ
  double at_start = 0, at_end = 0;

  double space_share = 0;  ///< about how much of all that only a finer space reduces
};

/// Collective. The pieces on this rank. Their integrals may leave open a small part of `allowance`.
std::vector<Leftover> measure_leftovers(const scheme::Slab& slab, const data::Model& model, double allowance,
                                        data::Findings& findings);

/// About how much more a slab's L weighs than its X: over N slabs the one adds up like N, the other like √N.
inline double weight_of_layer_heat(const basis::Step& step) {
  constexpr double slabs_to_come = 30;
  return std::sqrt(step.end / step.length() + slabs_to_come);
}

}  // namespace equiflux::estimate
