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
/// reach. All rungs that widen it only a little share one variation.
template <class RungFor>
void climb(const Response& response, const mesh::Cell& cell, Interval range, HeatError& error,
           const RungFor& rung_for) {
  constexpr double little = 0.1;
  int first = 0;
  while (first + 1 < HeatError::rung_count && HeatError::reach_of(first + 1) < little * range.width())
    ++first;
  Variation variation = variation_on(response, cell, widened(range, HeatError::reach_of(first)));
  for (int n = 0; n < HeatError::rung_count; ++n) {
    if (n > first) variation = variation_on(response, cell, widened(range, HeatError::reach_of(n)));
    error.rungs[n] += rung_for(variation, HeatError::reach_of(n));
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

/// What c(u) − c(ℐu) costs while ℐu moves. A jump of c is met only so often.
Rung rung_of_storage(const StorageMisfit& misfit, double capacity, const Variation& c, double reach) {
  const double smooth = times(c.slopes.greatest(), misfit.travel) / 2;
  const std::array<Rung, 3> ways{{{times(c.values.width(), misfit.travel)},
                                  {times(c.jumps, misfit.travel), smooth},
                                  {0, smooth + c.jumps * misfit.legs * capacity}}};
  const auto cost = [&](const Rung& rung) { return rung.fixed + reach / 3 * rung.per_degree; };
  return *std::min_element(ways.begin(), ways.end(),
                           [&](const Rung& a, const Rung& b) { return cost(a) < cost(b); });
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

    // Heat steers as the temperature that it would give the whole body.
    for (int i = 0; i < count(heats_); ++i) {
      everywhere_.fixed += heats_[i].whole;
      indicators_.cells[i].terms.layer_heat += heats_[i].whole / std::sqrt(model_.total_capacity());
      indicators_.cells[i].hints.layer_heat_in_space +=
          std::fmax(heats_[i].whole - heats_[i].in_time, 0) / std::sqrt(model_.total_capacity());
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
  climb(storage, cell, store.range, figures_.heat, [&](const Variation& c, double reach) {
    return rung_of_storage(store.misfit, capacity_of(cell, model_), c, reach);
  });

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
