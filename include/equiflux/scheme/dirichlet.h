#pragma once

#include "equiflux/scheme/slab.h"
#include "equiflux/spaces/space.h"

#include <optional>
#include <vector>

namespace equiflux::scheme {

using spaces::Space;

/// The boundary temperature in a space, and the lifting of what the space misses of it.
///
/// The temperature is first fitted with lifting_degrees() more degrees, entity by entity, so that the fit is
/// continuous. The space takes the leading coefficients of that fit, and the lifting the others.
class Dirichlet {
 public:
  Dirichlet(const Space& space, const data::Model& model);

  /// The fit on a slab.
  struct Fit {
    Matrix modes;   ///< in time; it is exact at both ends
    Matrix before;  ///< just before the slab
  };
  /// Collective. A step of length 0 stands for the first instant.
  Fit fit(const basis::Step& step) const;

  /// Collective. The function of the space that the scheme imposes: exact at the slab's end, and with the
  /// fit's moments up to degree q − 1.
  Matrix imposed(const Fit& fit, int degree) const;

  /// Collective. The lifting on the current cells at the end of a slab.
  algebra::Field lifting_at_end(const Fit& fit) const;

  /// Collective. The function of the space by which the temperature is switched at the slab's start, if it
  /// is.
  std::optional<Matrix> switch_at_start(const Fit& fit) const;

  /// Collective. The lifting on a slab, which continues that at the end of the one before. `added` is what
  /// the scheme has added to its starting value for a switch, on the subcells.
  Lifting lifting(const Fit& fit, const SlabMesh& mesh, int degree, const algebra::Field& previous,
                  const std::optional<algebra::Field>& added) const;

 private:
  Matrix truncated(const Matrix& rich) const;
  Matrix less_truncated(Matrix rich, const Matrix& truncate) const;
  algebra::Field on_cells(const Matrix& rich) const;

  const Space& space_;
  const data::Model& model_;
  Space rich_;
  std::vector<Matrix> points_;  ///< for each temperature, those of its blocks in their order
};

}  // namespace equiflux::scheme
