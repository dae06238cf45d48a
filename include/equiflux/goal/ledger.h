#pragma once

#include "equiflux/adapt/step_control.h"
#include "equiflux/estimate/indicators.h"
#include "equiflux/goal/part.h"

/// Where the error of an answer comes from. Nothing here enters the guarantee.
namespace equiflux::goal {

/// How the error in space of one slab, or of one impulse, is spread over the own cells.
struct Profile {
  std::vector<double> shares;  ///< which sum to 1 over all ranks
  algebra::Field spectra;      ///< of the solution, per unit of that error; empty if they are not known
  /// The same shares for the layer alone, and the whole error over the layer's. Empty if there is none.
  std::vector<double> layer_shares = {};
  double per_layer = 0;
};

/// Enters the layer of a slab whose error in space is `whole`.
void add_layer(const estimate::Indicators& indicators, double whole, Profile& profile);

/// Collective. With spectra, from squared errors on the cells.
Profile profile_of(std::vector<double> errors, const scheme::Slab& slab, const data::Model& model);

/// Collective. The same for an initial value, whose error is spread like `errors` and has the L² norm `norm`.
Profile profile_of(std::vector<double> errors, const scheme::Start& start, const data::Model& model,
                   double norm);

/// Collective. Without spectra.
Profile profile_of(std::vector<double> errors);

/// A slab of a sweep. Sweep 0 is the primal one, and the duals follow.
using SlabId = std::pair<int, int>;

/// The blames for one goal, by cell and by slab.
class Ledger {
 public:
  explicit Ledger(const mesh::Grid& grid);

  /// The blame on the layer goes to space. So does that on time if there is no slab whose step could be
  /// shortened.
  void add(Blame blame, const Profile& profile, std::optional<SlabId> slab);
  /// Adds a multiple of another.
  void add(const Ledger& other, double factor);

  const Blame& total() const { return total_; }
  const std::vector<double>& by_cell() const { return by_cell_; }
  const algebra::Field& spectra() const { return spectra_; }
  double in_time(SlabId slab) const;

 private:
  Blame total_;
  std::vector<double> by_cell_;
  algebra::Field spectra_;
  std::map<SlabId, double> by_slab_;
};

}  // namespace equiflux::goal
