#pragma once

#include "equiflux/estimate/batch_fields.h"
#include "equiflux/estimate/boundary_terms.h"

/// Diagnostics: where the heat goes, and whether σ does what it was built to do.
namespace equiflux::estimate {

/// The heat of a slab, or of several.
struct Heat {
  double supplied = 0;
  double stored = 0;
  std::vector<double> entered;  ///< through each of the coarse mesh's boundary regions

  Heat& operator+=(const Heat& other);
};

/// Collects a slab's balance, batch by batch.
class Balance {
 public:
  Balance(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model);

  void add(const BatchFields& fields);
  /// Collective.
  void add(const std::vector<FaceFlux>& boundary);

  /// Collective.
  Heat heat() const;

  /// Collective. The largest difference between ∇·σ and what it was asked to be, relative to the largest
  /// flux.
  double equilibration() const;

 private:
  void compare_divergence(const BatchFields& fields);

  const scheme::Slab& slab_;
  const flux::Flux& sigma_;
  const data::Model& model_;
  Heat heat_;
  double greatest_defect_ = 0, greatest_flux_ = 0;  ///< squared
};

}  // namespace equiflux::estimate
