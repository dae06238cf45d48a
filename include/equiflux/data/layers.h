#pragma once

#include "equiflux/mesh/coarse_mesh.h"

#include <map>

namespace equiflux::data {

class Model;

/// The part of the body that lies behind one vertex, edge or face of the coarse Dirichlet boundary, along
/// the rays to the centres of the coarse entities around it. A function γ on that boundary is lifted to
/// w = γ · (1 − s/δ)₊, where s runs from 0 to 1 along each ray. doc/data.md proves that in this part, with m
/// the codimension and the norms being root mean squares on the entity,
///
///     ∫ κ |∇w|² ≤ δᵐ (√across ‖γ‖/δ + √along ‖∇γ‖)²,   ∫ α w² ≤ δᵐ⁻¹ convection ‖γ‖²,   ∫ c w² ≤ δᵐ capacity
///     ‖γ‖².
struct Layer {
  int codimension = 0;
  int face = 0;  ///< a Dirichlet face that holds the entity, on which γ is measured
  double across = 0, along = 0, convection = 0, capacity = 0;
};

/// Each layer once, by a coarse cell and the corners that its entity has there, as in basis::Entity.
using Layers = std::map<std::pair<std::uint32_t, unsigned>, Layer>;

Layers layers_of(const Model& model, const mesh::CoarseMesh& mesh);

}  // namespace equiflux::data
