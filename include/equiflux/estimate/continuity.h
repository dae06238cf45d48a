#pragma once

#include "equiflux/flux/flux.h"
#include "equiflux/mesh/faces.h"

#include <deque>
#include <memory>
#include <vector>

namespace equiflux::estimate {

/// The largest jumps across faces, relative to the largest values.
struct Jumps {
  double solution = 0;
  double flux = 0;  ///< of σ·n

  /// Whether they are round-off, as the guarantee needs.
  bool are_negligible() const { return solution < 1e-8 && flux < 1e-8; }
};

/// Compares u_hτ and σ·n from both sides of each face, at a point and a time at which no jump but a freak
/// one vanishes. It finds the neighbours anew, without the space's constraints or the patches.
class ContinuityCheck {
 public:
  /// Collective.
  Jumps operator()(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model);

 private:
  /// The values of all modes at a point of a face.
  struct Probe {
    int cell;
    const Vector* solution;
    const Vector* flux;  ///< of the components that have a normal part, from `first` on
    Index first;
  };
  struct Pair {
    std::array<int, 2> sides;  ///< among the probes
    double share;              ///< of the second side's face that the first one's covers
  };

  void find_pairs();

  std::shared_ptr<const spaces::SlabMesh> mesh_;
  std::vector<int> first_subcells_;                ///< of each own cell
  std::vector<std::array<int, 2>> ghost_degrees_;  ///< of the ghosts' subcells and their fluxes
  std::vector<Probe> probes_;
  std::vector<std::vector<int>> probes_of_;  ///< each own subcell, then each ghost's
  std::vector<Pair> pairs_;
};

}  // namespace equiflux::estimate
