#pragma once

#include "equiflux/solvers/multigrid.h"
#include "equiflux/solvers/stars.h"

namespace equiflux::solvers {

/// One real preconditioner for all shifts: exact solves on the stars of the vertices, plus algebraic
/// multigrid on the functions of degree 1.
class Preconditioner {
 public:
  /// Collective.
  explicit Preconditioner(const ShiftedSystems& systems);

  /// Whether it should serve other systems on its space, rather than a new one be made.
  bool suits(const ShiftedSystems& systems) const;

  /// Collective. About the inverse of the systems, whose τ may be another than it was made for.
  Matrix operator()(const ShiftedSystems& systems, const Matrix& residual) const;

 private:
  Preconditioner(const ShiftedSystems& systems, const CellMatrices& matrices);

  double shift_, tau_;
  Stars stars_;
  Multigrid multigrid_;
  bool was_dear_;
};

}  // namespace equiflux::solvers
