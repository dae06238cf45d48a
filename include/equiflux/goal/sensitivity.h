#pragma once

#include "equiflux/estimate/boundary_terms.h"
#include "equiflux/goal/quantity.h"

namespace equiflux::goal {

/// How far an error of the temperature can move a quantity, from the coarse mesh alone: doc/nonlinear.md,
/// "Quantities".
struct Sensitivity {
  Sensitivity(const Quantity& quantity, const data::Model& model, const mesh::CoarseMesh& mesh);

  /// Some faces without a prescribed temperature.
  struct Faces {
    double area = 0;                       ///< at most
    estimate::TraceConstants trace{0, 0};  ///< for all of them together
    double greatest_transfer = 0;

    /// A bound on the root of ∬ v² over them during some time, from bounds on the energy norm of v and on |v|
    /// at any time.
    double norm(double duration, double in_energy, double in_values) const;
  };
  Faces covered;
  Faces losing;  ///< those with a loss that a heat flow depends on

  /// For a mean in a volume, with the weight j: the greatest |j| over the least capacity, and ∫ |j|.
  double per_heat = 0, whole_weight = 0;

  /// For a heat flow: the norms of the function of degree 1 that is 1 on its Dirichlet faces, and 0 at all
  /// other coarse vertices.
  double lifting_energy = 0, lifting_values = 0;
};

}  // namespace equiflux::goal
