#pragma once

#include "equiflux/algebra/rough_inverse.h"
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

  /// How many of this rank's stars had to be inverted, and how many there are.
  long distinct() const { return count(kinds_); }
  long size() const { return size_; }

 private:
  class Builder;
  /// Equal stars.
  struct Kind {
    Index size;
    algebra::RoughInverse rough;
    Matrix inverse;            ///< only once they are many, when one product serves a stack of them
    std::vector<int> columns;  ///< of all its stars, one after the other
  };
  static void add_stacked(const Kind& kind, const Matrix& residual, Matrix& sum);

  std::vector<Kind> kinds_;
  long size_ = 0;
  Index columns_ = 0;  ///< the space's unknowns, then others that own stars reach
  algebra::Halo halo_;
};

}  // namespace equiflux::solvers
