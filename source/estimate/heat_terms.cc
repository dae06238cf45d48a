#include "equiflux/estimate/nonlinear_terms.h"
#include "equiflux/support/parallel.h"

#include <algorithm>

namespace equiflux::estimate {
namespace {

using data::Response;
using formula::Variation;
using Rung = HeatError::Rung;

/// A bound on ∫ c over a cell, with the reference capacity.
double capacity_of(const mesh::Cell& cell, const data::Model& model) {
  return model.coefficients(cell).thermal_mass() * cell.shape->greatest_mass();
}

Variation variation_on(const Response& response, const mesh::Cell& cell, Interval u) {
  const bool needs_place = response.depends_on(formula::space_mask);
  return {response.value, response.slope,
          needs_place ? box_of({data::Domain(cell.map), {}}, {}, u) : response.at(u)[0]};
}

/// Adds `rung_for(variation, reach)` to each rung, for a response on a range that is widened by the rung's
/// reach. All rungs that widen it only a little share one variation, and so do a few at a time of the others.
template <class RungFor>
void climb(const Response& response, const mesh::Cell& cell, Interval range, HeatError& error,
           const RungFor& rung_for) {
  constexpr double little = 0.1;
  constexpr int stride = 3;
  int last = 0;
  while (last + 1 < HeatError::rung_count && HeatError::reach_of(last + 1) < little * range.width()) ++last;
  for (int n = 0; n < HeatError::rung_count; last = std::min(last + stride, HeatError::rung_count - 1)) {
    const Variation variation = variation_on(response, cell, widened(range, HeatError::reach_of(last)));
    for (; n <= last; ++n) error.rungs[n] += rung_for(variation, HeatError::reach_of(n));
  }
}

/// A product in which 0 wins over infinity.
double times(double a, double b) {
  return a == 0 || b == 0 ? 0 : a * b;
}

/// What tests the gradient on one cell.
struct OnGradient {
  double in_space;  ///< S and the misfits
  double jump;      ///< η_J
  double gradient, gradient_with_radau, greatest_jump;
  bool has_film;  ///< whose part of these has no factor k

  /// What the jump and a difference of e between u and ℐu add is at most `first` + e · `second`.
  std::pair<double, double> of_jump(const Variation& k) const {
    const double conducted = times(std::max(k.values.high, has_film ? 1.0 : 0.0), jump);
    const double slope = k.slopes.greatest();
    const double beside_e = times(slope, greatest_jump * gradient_with_radau) + times(k.jumps, gradient);
    if (beside_e < k.values.width() * gradient) return {conducted + beside_e, slope * gradient};
    return {conducted + times(k.values.width(), gradient), 0};
  }
  double least(const Variation& k) const { return has_film ? std::min(k.values.low, 1.0) : k.values.low; }

  /// G² / 4k, as a polynomial in e.
  Rung rung(const Variation& k) const {
    if (!(least(k) > 0)) return {HUGE_VAL};
    const auto [first, second] = of_jump(k);
    const double constant = in_space + first;
    return {0, 0, square(constant) / (4 * least(k)), constant * second / (4 * least(k)),
            square(second) / (4 * least(k))};
  }
};

/// What c(u) − c(ℐu) costs while ℐu moves. A point meets a jump of c only so often, and only while it moves.
Rung rung_of_storage(const StorageMisfit& misfit, const Response& storage, const Variation& c, double reach) {
  const auto cost = [&](const Rung& rung) { return rung.fixed + reach * rung.per_degree; };
  Rung by_parts{0, times(c.slopes.greatest(), misfit.travel) / 2};
  for (const data::Seam& seam : storage.seams)
    for (const StorageMisfit::Column& column : misfit.columns) {
      const double distance =
          std::max({seam.where.low - column.range.high, column.range.low - seam.where.high, 0.0});
      if (c.jumps == 0 || distance >= reach) continue;
      const double ramp_beyond = std::min((1 - distance / reach) / (1 - HeatError::greatest_margin), 1.0);
      const Rung by_count{0, seam.size * misfit.legs * column.capacity};
      const Rung by_travel{times(seam.size * ramp_beyond, column.travel)};
      by_parts += cost(by_count) < cost(by_travel) ? by_count : by_travel;
    }
  const Rung by_range{times(c.values.width(), misfit.travel)};
  return cost(by_parts) < cost(by_range) ? by_parts : by_range;
}

/// Collective. About what each degree of the ramp's width will cost. The bound is about the heat, plus the
/// root of that times the energy norm of what tests the gradient; so this tells adaptivity what heat is
/// worth.
double likely_cost_of_ramp(const data::Model& model, const mesh::Grid& grid) {
  constexpr double melting_part = 0.2;  // of a material that can melt
  double latent = 0;
  for (int i = 0; i < grid.size(); ++i)
    if (const Response* storage = model.material(grid[i]).storage)
      for (const data::Seam& seam : storage->seams)
        latent += std::isfinite(seam.size) ? seam.size * capacity_of(grid[i], model) : 0;
  return model.total_capacity() + melting_part * parallel::sum(latent);
}

class HeatTerms {
 public:
  HeatTerms(const scheme::Slab& slab, const data::Model& model, const Departures& departures,
            Indicators& indicators)
      : slab_(slab),
        mesh_(*slab.mesh),
        model_(model),
        departures_(departures),
        indicators_(indicators),
        heats_(indicators.cells.size()) {}

  NonlinearFigures run() {
    for (int i = 0; i < count(heats_); ++i) add_cell(i);
    for (const Departures::Store& store : departures_.stores) add_store(store);
    add_faces();
    for (int m = 0; m < mesh_.size() && slab_.switched; ++m) add_switch(m);

    const double scale = std::sqrt(likely_cost_of_ramp(model_, mesh_.grid()));
    for (int i = 0; i < count(heats_); ++i) {
      everywhere_.fixed += heats_[i].whole;
      indicators_.cells[i].terms.layer_heat += heats_[i].whole / scale;
      indicators_.cells[i].hints.layer_heat_in_space +=
          std::fmax(heats_[i].whole - heats_[i].in_time, 0) / scale;
    }
    sum_up(indicators_);
    for (Rung& rung : figures_.heat.rungs) rung += everywhere_;
    figures_.heat.sum_over_ranks();
    figures_.heat.margin = departures_.leftover;
    figures_.undershoot = parallel::min(figures_.undershoot);
    return figures_;
  }

 private:
  void add_cell(int i);
  void add_store(const Departures::Store& store);
  void add_faces();
  void add_switch(int subcell);

  const scheme::Slab& slab_;
  const spaces::SlabMesh& mesh_;
  const data::Model& model_;
  const Departures& departures_;
  Indicators& indicators_;
  NonlinearFigures figures_;
  Rung everywhere_;                    ///< what all rungs have
  std::vector<Spread::Square> heats_;  ///< not squared: what tests only that the ramp is at most 1, by cell
};

void HeatTerms::add_cell(int i) {
  const mesh::Cell& cell = mesh_.grid()[i];
  const Departures::Cell& departure = departures_.cells[i];
  auto& [terms, paper, hints] = indicators_.cells[i];

  const double to_heat = std::sqrt(slab_.step.length() * capacity_of(cell, model_));
  everywhere_.fixed += to_heat * (std::sqrt(terms.unbalanced) + std::sqrt(terms.mean));
  heats_[i].add(to_heat * std::sqrt(terms.time_tail), 1);
  terms.time_tail = terms.face_tail_on_value = terms.face_tail_mixed = terms.face_tail_on_energy = 0;

  bool has_film = false;
  for (int f = 0; f < cell.reference().faces(); ++f)
    has_film = has_film || model_.condition(cell, f).transfer_bound() > 0;
  const OnGradient loads{std::sqrt(terms.space) + std::sqrt(departure.misfit.whole),
                         std::sqrt(paper.jump),
                         std::sqrt(departure.gradient),
                         std::sqrt(departure.gradient_with_radau),
                         departure.greatest_jump,
                         has_film};
  double in_time = loads.jump;
  double least = 1;
  if (const Response* k = model_.material(cell).conduction) {
    climb(*k, cell, departure.range, figures_.heat,
          [&](const Variation& variation, double) { return loads.rung(variation); });
    const Variation variation = variation_on(*k, cell, departure.range);
    constexpr double least_for_steering = 1e-3;
    in_time = loads.of_jump(variation).first;
    least = std::max(variation.values.low, least_for_steering * variation.values.high);
  } else {
    everywhere_.a += square(loads.in_space + loads.jump) / 4;
  }

  const double misfit_in_time = std::isfinite(departure.misfit.whole) ? departure.misfit.in_time : 0;
  terms.space = square(std::sqrt(terms.space) + std::sqrt(departure.misfit.whole - misfit_in_time)) / least;
  terms.jump += square(in_time + std::sqrt(misfit_in_time)) / least - paper.jump;
}

void HeatTerms::add_store(const Departures::Store& store) {
  const mesh::Cell& cell = *mesh_[store.subcell].cell;
  const Response& storage = *model_.material(cell).storage;
  heats_[mesh_[store.subcell].current].add(store.misfit.heat.size, store.misfit.heat.time_share);
  climb(storage, cell, store.range, figures_.heat,
        [&](const Variation& c, double reach) { return rung_of_storage(store.misfit, storage, c, reach); });

  const Interval possible = model_.nonlinearity()->range();
  for (const Interval beyond :
       {Interval{store.range.low, possible.low}, Interval{possible.high, store.range.high}})
    if (beyond.width() > 0)
      figures_.undershoot = std::clamp(variation_on(storage, cell, beyond).values.low / storage.least, 0.0,
                                       figures_.undershoot);
}

void HeatTerms::add_faces() {
  const double tau = slab_.step.length();
  for (int b = 0; b < count(mesh_.boundary()); ++b) {
    const spaces::SlabMesh::Subcell& part = mesh_[mesh_.boundary()[b].subcell];
    heats_[part.current].add(
        tau * part.cell->size_to(mesh_.reference().dim() - 1) * slab_.inflow.tails[b].time, 1);
  }
  for (const Departures::Face& face : departures_.faces) {
    const int cell = mesh_[face.subcell].current;
    const double against = face.against_jump(slab_.step, 0);
    heats_[cell].add(tau * face.area * face.loss.size, face.loss.time_share);
    everywhere_.a += against;
    indicators_.cells[cell].terms.jump += 4 * against;
  }
}

void HeatTerms::add_switch(int subcell) {
  const mesh::Cell& cell = *mesh_[subcell].cell;
  const Matrix added = slab_.switched.value()[subcell];
  const double heat = capacity_of(cell, model_) * added.norm();
  const Response* storage = model_.material(cell).storage;
  if (storage == nullptr || heat == 0) {
    everywhere_.fixed += heat;
    return;
  }
  const double size = Cube(cell.reference(), mesh_[subcell].degree, added).range().greatest();
  climb(*storage, cell, widened(History(slab_, model_, subcell).range, size), figures_.heat,
        [&](const Variation& c, double) { return Rung{c.values.greatest() * heat}; });
}

HeatError with_fixed(double heat) {
  HeatError error;
  for (Rung& rung : error.rungs) rung.fixed = heat;
  return error;
}

/// ∫ |H(u₀) − H(ℐu(0))| over a cell, over the L² norm of their difference, if u₀ lies in a range.
double heat_per_norm(const scheme::Start& start, const data::Model& model, int i, Interval initial) {
  const mesh::Cell& cell = (*start.grid)[i];
  const Response* storage = model.material(cell).storage;
  const Interval computed = Cube(cell.reference(), start.grid->degree(i), start.state.temperature[i]).range();
  return std::sqrt(capacity_of(cell, model)) *
         (storage != nullptr ? variation_on(*storage, cell, hull(initial, computed)).values.greatest() : 1);
}

}  // namespace

NonlinearFigures add_heat_terms(const scheme::Slab& slab, const data::Model& model,
                                const Departures& departures, Indicators& indicators) {
  return HeatTerms(slab, model, departures, indicators).run();
}

HeatError initial_heat_error(const scheme::Start& start, const data::Model& model,
                             const std::vector<double>& squares) {
  const Interval possible = model.nonlinearity()->range();
  double heat = 0;
  for (int i = 0; i < count(squares); ++i) {
    const mesh::Cell& cell = (*start.grid)[i];
    const Interval given =
        enclose(*model.material(cell).initial_value, box_of({data::Domain(cell.map), {}}, {}, {}));
    heat += times(std::sqrt(squares[i]),
                  heat_per_norm(start, model, i,
                                {std::max(given.low, possible.low), std::min(given.high, possible.high)}));
  }
  return with_fixed(parallel::sum(heat));
}

HeatError steady_start_heat_error(const scheme::Start& start, const data::Model& model, double norm) {
  double squared = 0;
  for (int i = 0; i < start.grid->size(); ++i)
    squared += square(heat_per_norm(start, model, i, model.nonlinearity()->range()));
  return with_fixed(times(norm, std::sqrt(parallel::sum(squared))));
}

}  // namespace equiflux::estimate
