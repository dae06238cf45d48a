#pragma once

#include "equiflux/algebra/kronecker.h"
#include "equiflux/basis/polynomials.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/support/cache.h"

#include <memory>

/// Linear maps between rows of orthonormal coefficients and rows of values, on a reference cell.
namespace equiflux::basis {

using algebra::Kronecker;

/// Coefficients to values at the points of gauss(cell, n).
const Kronecker& evaluation(const ReferenceCell& cell, int degree, int n);

/// Values at the points of gauss(cell, n) to the coefficients of their L² projection.
const Kronecker& projection(const ReferenceCell& cell, int degree, int n);

/// Coefficients to those of a partial derivative, in the basis of the same degree.
const Kronecker& derivative(const ReferenceCell& cell, int degree, int axis);

/// Coefficients to those of the trace on a face.
const Kronecker& trace(const ReferenceCell& cell, int degree, int face);

/// The same for any entity, by its position among the cell's.
const Kronecker& entity_trace(const ReferenceCell& cell, int degree, int entity);

/// Coefficients of v to those of v ∘ part, for any placement of the cell inside itself.
Matrix composition(const ReferenceCell& cell, int degree, const Placement& part);

/// The same for a descendant in a refinement tree. Its transpose, times the descendant's share of the
/// volume, gives the descendant's part of the L² projection onto the whole.
struct Restriction {
  Kronecker to_part;
  Kronecker to_whole;
  std::size_t bytes() const { return to_part.bytes() + to_whole.bytes(); }
};
std::shared_ptr<const Restriction> restriction(const ReferenceCell& cell, int degree, const Placement& part,
                                               Cache& cache);

/// The columns that the modes of degree `low` have among those of degree `high`.
const std::vector<int>& embedding(const ReferenceCell& cell, int low, int high);

/// The same polynomials in the basis of a higher degree, or their L² projections onto a lower one.
Matrix with_degree(const ReferenceCell& cell, const View& rows, int from, int to);

/// Polynomials on a part of the cell, or on all of it if that is null, in the basis of no lower a degree.
Matrix on_part(const ReferenceCell& cell, const View& rows, int from, int to, const Placement* part,
               Cache& cache);

}  // namespace equiflux::basis
