#pragma once

#include "equiflux/algebra/field.h"
#include "equiflux/basis/time.h"
#include "equiflux/formula/program.h"
#include "equiflux/mesh/cell.h"

/// The integrals of data: each formula is expanded once, for the scheme and the estimator alike.
namespace equiflux::data {

/// The root mean squares, over the reference cell and the slab, of what an expansion leaves out.
/// They include what the quadrature leaves uncertain, and are infinite if that has no bound.
struct Tail {
  double time = 0;   ///< of f − Π_q f
  double space = 0;  ///< of the part of Π_q f beyond the degree in space
  double mean = 0;   ///< of the error of Π_q f's mean over the cell
  double hidden =
      0;  ///< the part of `time` and `space` that no sample has shown, and that may have any degree
};

/// A formula on a cell or face, times the shape's density there.
struct Integrand {
  const formula::Program* formula = nullptr;
  const mesh::Cell* cell = nullptr;
  int face = -1;
  int degree = 0;
  bool weighted = true;  ///< false leaves the density out

  Tail price;  ///< what a unit of each tail adds to the bound
  /// The part beyond this degree, at this price, hints at the error of the discretisation.
  int hint_degree = 0;
  double hint_price = 0;
};

/// Integration goes on until its uncertainty is a small part of the hinted error or of `allowance`,
/// whichever is larger, and below `relative` times the data.
struct Accuracy {
  double allowance = 0;
  std::optional<double> relative;
  bool for_bound = true;  ///< whether tails cover features that no sample has shown
};

struct Expansion {
  algebra::Field coefficients;
  std::vector<Tail> tails;
};

/// Collective. The L² projections in space and time, by adaptive cubature that intervals keep from
/// missing narrow features. A step of length 0 is an instant.
Expansion expand(const std::vector<Integrand>& integrands, const basis::Step& step, const Accuracy& accuracy);

}  // namespace equiflux::data
