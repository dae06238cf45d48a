#include "equiflux/goal/ledger.h"

#include "equiflux/adapt/spectrum.h"
#include "equiflux/support/parallel.h"

#include <numeric>
#include <utility>

namespace equiflux::goal {
namespace {

double sum_over_ranks(const std::vector<double>& values) {
  return parallel::sum(std::accumulate(values.begin(), values.end(), 0.0));
}

algebra::Field empty_spectra(const mesh::Grid& grid) {
  return {1, grid.size(), [&](int i) { return grid.degree(i) + 1; }};
}

}  // namespace

Profile profile_of(std::vector<double> errors) {
  const double total = sum_over_ranks(errors);
  for (double& error : errors) error = total > 0 ? error / total : 0;
  return {std::move(errors), {}};
}

Profile profile_of(std::vector<double> errors, const scheme::Slab& slab, const data::Model& model) {
  const double total = sum_over_ranks(errors);
  Profile profile = profile_of(std::move(errors));
  if (!(total > 0)) return profile;
  const mesh::Grid& grid = slab.mesh->grid();
  profile.spectra = empty_spectra(grid);
  for (int i = 0; i < grid.size(); ++i)
    profile.spectra[i] = slab.step.length() / total *
                         adapt::energy_spectrum(grid[i], model, slab.on_cells[i], grid.degree(i)).transpose();
  return profile;
}

Profile profile_of(std::vector<double> errors, const scheme::Start& start, const data::Model& model,
                   double norm) {
  Profile profile = profile_of(std::move(errors));
  const mesh::Grid& grid = *start.grid;
  profile.spectra = empty_spectra(grid);
  for (int i = 0; i < grid.size(); ++i)
    profile.spectra[i] =
        adapt::value_spectrum(grid[i], model, start.state.temperature[i], grid.degree(i)).transpose() /
        square(norm);
  return profile;
}

void add_layer(const estimate::Indicators& indicators, double whole, Profile& profile) {
  const double total = indicators.total.hints.layer_energy_in_space;
  if (!(total > 0)) return;
  for (const estimate::Figures& cell : indicators.cells)
    profile.layer_shares.push_back(cell.hints.layer_energy_in_space / total);
  profile.per_layer = whole / total;
}

Ledger::Ledger(const mesh::Grid& grid) : by_cell_(grid.size()), spectra_(empty_spectra(grid)) {}

void Ledger::add(Blame blame, const Profile& profile, std::optional<SlabId> slab) {
  if (!std::isfinite(blame.total())) return;
  if (slab)
    by_slab_[*slab] += blame.time;
  else
    blame.space += std::exchange(blame.time, 0);
  if (profile.per_layer == 0) blame.space += std::exchange(blame.layer, 0);
  total_ += {blame.space + blame.layer, blame.time, blame.data};
  for (int i = 0; i < count(profile.shares); ++i) by_cell_[i] += blame.space * profile.shares[i];
  for (int i = 0; i < count(profile.layer_shares); ++i) by_cell_[i] += blame.layer * profile.layer_shares[i];
  if (profile.spectra.size() > 0)
    spectra_.all() += (blame.space + blame.layer * profile.per_layer) * profile.spectra.all();
}

void Ledger::add(const Ledger& other, double factor) {
  total_ += other.total_ * factor;
  for (int i = 0; i < count(by_cell_); ++i) by_cell_[i] += factor * other.by_cell_[i];
  spectra_.all() += factor * other.spectra_.all();
  for (const auto& [slab, blame] : other.by_slab_) by_slab_[slab] += factor * blame;
}

double Ledger::in_time(SlabId slab) const {
  const auto found = by_slab_.find(slab);
  return found == by_slab_.end() ? 0 : found->second;
}

}  // namespace equiflux::goal
