#pragma once

#include "equiflux/flux/slack.h"
#include "equiflux/scheme/slab.h"

#include <memory>
#include <optional>

namespace equiflux::flux {

/// A flux σ ≈ −κ∇u in H(div), on the subcells of a slab's mesh.
struct Flux {
  /// Its Piola transform σ̂, with σ = h¹⁻ᵈ F σ̂ / J: the components, of flux_degree() + 1, side by side.
  algebra::Field values;
  /// What ∇̂·σ̂ was asked to be, hᵈ J (f_hτ − c ∂ₜℐu) of flux_degree(); only for the paper's flux.
  algebra::Field balance;
  /// Only for the economical flux.
  std::optional<Slack> slack;

  /// The stacked components on subcells of equal flux_degree().
  spaces::Components components(const algebra::Batch& subcells, int dim) const;
};

/// A way to find σ. The bound measures what σ fails to balance, so a poor one makes it loose, never wrong.
/// An equilibrator keeps what it knows of a slab's mesh for as long as that stays the same.
class Equilibrator {
 public:
  virtual ~Equilibrator() = default;
  /// Collective.
  virtual Flux operator()(const scheme::Slab& slab) = 0;
};

/// The outward normal component on a face of a field, in the basis of the same degree.
Matrix normal_trace(const basis::ReferenceCell& cell, const spaces::Components& field, int degree, int face);

/// The divergence of a field, in the basis of the same degree.
Matrix divergence(const basis::ReferenceCell& cell, const spaces::Components& field, int degree);

}  // namespace equiflux::flux
