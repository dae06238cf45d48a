#pragma once

#include "equiflux/algebra/field.h"
#include "equiflux/basis/time.h"
#include "equiflux/data/findings.h"
#include "equiflux/formula/program.h"
#include "equiflux/mesh/cell.h"

/// The integrals of data: each formula is expanded once, for the scheme and the estimator alike.
namespace equiflux::data {

/// Proved bounds on what an expansion misses, as root mean squares over the reference cell and the slab.
/// The first three measure orthogonal parts whose sum is the whole error.
struct Tail {
  double time = 0;     ///< f − Π_q f
  double space = 0;    ///< the part of Π_q f beyond the degree in space
  double aliased = 0;  ///< the error of the coefficients
  double mean = 0;     ///< the error of the coefficients of the mean over the cell

  /// The distance of Π_q f from the expansion, and that of f.
  double in_space() const { return std::hypot(space, aliased); }
  double whole() const { return std::hypot(time, space, aliased); }
};

/// A formula on a cell or one of its entities, times the shape's density there.
struct Integrand {
  const formula::Program* formula = nullptr;
  const mesh::Cell* cell = nullptr;
  const basis::Entity* entity = nullptr;  ///< null for the whole cell
  int degree = 0;
  bool weighted = true;  ///< false leaves the density out, as edges and vertices must

  Tail price;  ///< about what a unit of each tail adds to the bound
  /// The part beyond this degree, at this price, hints at the error of the discretisation.
  int hint_degree = 0;
  double hint_price = 0;
};

/// Integration goes on until its error costs a small part of the hinted error or of `allowance`, whichever
/// is larger; or, if `relative` is given, until it is that part of the data.
struct Accuracy {
  double allowance = 0;
  std::optional<double> relative;
  bool for_bound = true;  ///< if not, the tails are those of the samples, and there are no findings
};

struct Expansion {
  algebra::Field coefficients;
  std::vector<Tail> tails;  ///< they prove nothing if the findings hold a failure
  Findings findings;        ///< of all ranks
};

class Refiner;

/// Collective. The L² projections in space and time. A step of length 0 is an instant. A caller that expands
/// the same formulas again and again saves time by keeping a refiner.
Expansion expand(const std::vector<Integrand>& integrands, const basis::Step& step, const Accuracy& accuracy,
                 Refiner& refiner);
Expansion expand(const std::vector<Integrand>& integrands, const basis::Step& step, const Accuracy& accuracy);

}  // namespace equiflux::data
