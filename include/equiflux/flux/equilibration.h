#pragma once

#include "equiflux/scheme/slab.h"

#include <memory>

namespace equiflux::flux {

/// The equilibrated flux σ ≈ −κ∇u on the subcells of a slab's mesh.
struct Flux {
  /// Its Piola transform σ̂, with σ = h¹⁻ᵈ F σ̂ / J: the components, of flux_degree() + 1, side by side.
  algebra::Field values;
  /// What ∇̂·σ̂ was asked to be: hᵈ J (f_hτ − c ∂ₜℐu), of flux_degree().
  algebra::Field balance;

  /// The stacked components on subcells of equal flux_degree().
  spaces::Components components(const algebra::Batch& subcells, int dim) const;
};

struct Layout;

/// Sums the paper's σ_a over all vertices. It keeps the patches for as long as the slab's mesh stays the
/// same.
class Equilibrator {
 public:
  explicit Equilibrator(const data::Model& model);
  ~Equilibrator();

  /// Collective.
  Flux operator()(const scheme::Slab& slab);

 private:
  const data::Model& model_;
  std::unique_ptr<Layout> layout_;
};

}  // namespace equiflux::flux
