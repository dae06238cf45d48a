#pragma once

#include "equiflux/solvers/condensation.h"

namespace equiflux::solvers {

/// The additive Schwarz smoother whose subspaces are the unknowns on the edges and faces around each vertex.
/// It is robust in the degree and the step length. Equal stars share one inverse.
class Stars {
 public:
  /// Collective.
  Stars(const Space& space, const CellMatrices& matrices);

  /// Collective. The sum of the stars' solutions, on the unknowns that this rank owns.
  Matrix operator()(const Matrix& residual) const;

 private:
  class Builder;
  struct Kind {
    Matrix inverse;
    std::vector<int> columns;  ///< of all its stars, one after the other
  };
  std::vector<Kind> kinds_;
  Index columns_ = 0;  ///< the space's unknowns, then others that own stars reach
  algebra::Halo halo_;
};

}  // namespace equiflux::solvers
