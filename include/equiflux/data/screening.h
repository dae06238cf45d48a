#pragma once

#include "equiflux/data/doubt.h"

namespace equiflux::data {

/// Gauss points for a whole cell and slab, and the doubt that they leave.
struct WholeRule {
  PointCounts counts;
  Tail doubt;
};

/// Finds such rules cheaply: polynomials need no survey, and small cells share that of their neighbourhood.
/// Neighbourhoods lie on a fixed lattice, so that the result does not depend on the number of ranks.
class Screen {
 public:
  /// For doubts that cost at most `target`.
  Screen(const basis::Step& step, double target) : step_(step), target_(target) {}

  /// The doubt costs more than the target if the cell has to be subdivided.
  WholeRule operator()(const Integrand& integrand, const Demand& demand);

 private:
  bool is_polynomial(const Integrand& integrand, const Demand& demand);
  std::optional<WholeRule> of_neighbourhood(const Integrand& integrand, const Demand& demand);
  WholeRule from(Survey survey, const Demand& demand) const;

  basis::Step step_;
  double target_;
  std::map<const formula::Program*, formula::Enclosure> everywhere_;
  std::map<std::pair<const formula::Program*, std::array<double, 9>>, WholeRule> neighbourhoods_;
};

}  // namespace equiflux::data
