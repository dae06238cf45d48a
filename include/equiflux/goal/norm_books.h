#pragma once

#include "equiflux/estimate/indicators.h"
#include "equiflux/estimate/nonlinear_totals.h"
#include "equiflux/goal/answers.h"
#include "equiflux/goal/gauge.h"
#include "equiflux/goal/sensitivity.h"
#include "equiflux/mesh/forest.h"

namespace equiflux::goal {

/// The books of a round whose problem is not linear. Its intervals follow from the bounds on norms, so the
/// mesh may move; a steady problem has duals too. doc/nonlinear.md, "Quantities", has the proofs.
class NormBooks {
 public:
  NormBooks(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
            const std::vector<Quantity>& quantities);

  /// Those of a round that starts.
  std::vector<Account> blank_accounts() const;

  /// Collective. `totals` has the slab already.
  void add(const scheme::Slab& slab, const flux::Flux& sigma, const estimate::Indicators& indicators,
           const estimate::NonlinearTotals& totals, Standing& standing);

  const data::Findings& findings() const { return findings_; }

 private:
  /// What a slab adds to a heat flow beside its gauge's reading.
  Ball flow_during(int n, const basis::Step& step, const estimate::NonlinearFigures& figures) const;

  /// What the error adds to a quantity that is due.
  double radius_in_volume(int n, const estimate::Terms& terms, const estimate::NonlinearTotals& totals) const;
  double radius_on_boundary(int n, double period, const estimate::NonlinearTotals& totals) const;

  const problem::Settings& settings_;
  const data::Model& model_;
  mesh::Forest& forest_;
  const std::vector<Quantity>& quantities_;
  std::vector<double> times_;
  std::vector<Sensitivity> sensitivities_;
  std::vector<std::optional<Gauge>> gauges_;
  std::shared_ptr<const spaces::SlabMesh> mesh_;  ///< for which those are made
  data::Findings findings_;
};

}  // namespace equiflux::goal
