#include "equiflux/data/friedrichs.h"
#include "equiflux/estimate/boundary_terms.h"
#include "equiflux/estimate/nonlinear_terms.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/parallel.h"

#include <algorithm>

namespace equiflux::estimate {
namespace {

using data::Response;
using Squares = std::vector<Spread::Square>;

/// Collective.
Interval over_ranks(Interval range) {
  return {parallel::min(range.low), parallel::max(range.high)};
}

/// A part of the residual, by what it tests: the energy norm of a function, and its L² norm in space and
/// time.
struct Tested {
  Spread energy, values;

  Tested operator+(const Tested& other) const { return {energy + other.energy, values + other.values}; }
};

/// N₁², N₂² and N₃² of some function on the boundary, for each cell.
struct FaceSquares {
  explicit FaceSquares(std::size_t cells) : on_value(cells), mixed(cells), on_energy(cells) {}

  void add(int cell, const Terms& terms, double time_share) {
    on_value[cell].add(terms.face_tail_on_value, time_share);
    mixed[cell].add(terms.face_tail_mixed, time_share);
    on_energy[cell].add(terms.face_tail_on_energy, time_share);
  }

  /// Collective. Young's inequality splits N₂, for any `reach`.
  Tested tested(double reach) const {
    const Spread both(mixed);
    return {Spread(on_energy) + both * (reach / 2), Spread(on_value) + both * (0.5 / reach)};
  }

  Squares on_value, mixed, on_energy;
};

class EnergyTerms {
 public:
  EnergyTerms(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model,
              const Departures& departures, Indicators& indicators)
      : slab_(slab),
        sigma_(sigma),
        model_(model),
        nonlinearity_(*model.nonlinearity()),
        departures_(departures),
        indicators_(indicators),
        cells_(indicators.cells),
        tau_(slab.step.length()),
        is_proved_(nonlinearity_.proof() != data::Proof::none) {}

  NonlinearFigures run() {
    find_films();
    figures_.friedrichs = model_.friedrichs();
    if (model_.is_steady() && is_proved_)
      figures_.friedrichs =
          std::min(model_.friedrichs_of_box(),
                   data::friedrichs_constant(model_, slab_.mesh->grid().coarse(), figures_.films));
    if (model_.is_steady() && !std::isfinite(figures_.friedrichs)) {
      figures_.unproved =
          "the boundary's losses are not shown to rise enough with the temperature to fix it. If the "
          "conductivity can grow without limit, limit it with min";
      figures_.friedrichs = model_.friedrichs();
    }
    if (nonlinearity_.has_conduction()) add_conduction();
    add_tails();
    bound_losses();
    return figures_;
  }

 private:
  int cell_of(const Departures::Face& face) const { return (*slab_.mesh)[face.subcell].current; }
  const Response& conduction() const { return *model_.material(0).conduction; }

  void find_films();
  void add_face(const Departures::Face& face, FaceSquares& of_misfits, FaceSquares& of_layer, double reach);
  void add_conduction();
  void lift_transform(Interval range);
  Spread where_left_over(double size) const;
  Tested take_tails(double reach);
  void add_tails();
  void bound_losses();

  const scheme::Slab& slab_;
  const flux::Flux& sigma_;
  const data::Model& model_;
  const data::Nonlinearity& nonlinearity_;
  const Departures& departures_;
  Indicators& indicators_;
  std::vector<Figures>& cells_;
  double tau_;
  bool is_proved_;
  NonlinearFigures figures_;
};

// Each loss counts as a film, with its least secant by Kirchhoff's transform.
void EnergyTerms::find_films() {
  const mesh::CoarseMesh& coarse = slab_.mesh->grid().coarse();
  figures_.films.resize(coarse.boundaries.size());
  if (!is_proved_) return;
  const formula::Program one(1);
  const formula::Program& k = nonlinearity_.has_conduction() ? conduction().value : one;
  std::vector<Interval> ranges(coarse.boundaries.size(), {HUGE_VAL, -HUGE_VAL});
  for (const Departures::Face& face : departures_.faces) {
    Interval& range = ranges[slab_.mesh->region_of({face.subcell, face.face})];
    range = hull(range, widened(face.range, face.lifting));
  }
  for (int b = 0; b < count(ranges); ++b)
    if (const Response* loss = nonlinearity_.loss(b))
      if (const Interval range = over_ranks(ranges[b]); std::isfinite(range.width()))
        figures_.films[b] = data::least_secant(loss->slope, k, k, loss->places, range, nonlinearity_.range());
}

void EnergyTerms::add_conduction() {
  Interval range{HUGE_VAL, -HUGE_VAL};
  for (int i = 0; i < count(cells_); ++i) {
    cells_[i].terms.space =
        square(std::sqrt(cells_[i].terms.space) + std::sqrt(departures_.cells[i].misfit.whole));
    range = hull(range, widened(departures_.cells[i].range, departures_.cells[i].lifting));
  }
  if (!is_proved_) return;

  range = over_ranks(range);
  const Response& k = conduction();
  figures_.least_secant =
      std::isfinite(range.width())
          ? data::least_secant(k.value, formula::Program(1), k.value, k.places, range, nonlinearity_.range())
          : 0;
  if (figures_.least_secant > 0) return lift_transform(range);
  figures_.unproved = fmt::format(
      "{} is not shown to stay positive on average, from the computed temperatures, {:.6g} to {:.6g}, "
      "to all others that the data allow. Limit it with max",
      k.typed.label(), range.low, range.high);
}

// The transform is lifted by K(u_h + w + w_γ) − K(u_h). Its gradient is k ∇(w + w_γ) + (the change of k)
// ∇u_h.
void EnergyTerms::lift_transform(Interval range) {
  const Response& k = conduction();
  const double greatest = greatest_on(k.value, k.at(range)).bound;
  Squares by_lifting(cells_.size());
  Squares by_layer(cells_.size());
  for (int i = 0; i < count(cells_); ++i) {
    const Departures::Cell& cell = departures_.cells[i];
    const formula::Variation variation(k.value, k.slope, k.at(widened(cell.range, cell.lifting))[0]);
    auto& [terms, paper, hints] = cells_[i];
    const double gradient = std::sqrt(cell.gradient);
    by_layer[i].add(square(variation.change(departures_.leftover) * gradient), 0);
    by_lifting[i].add(square(variation.values.greatest() * std::sqrt(terms.jump) +
                             variation.change(cell.lifting - departures_.leftover) * gradient),
                      0);
    terms.jump = hints.lifting_in_space = 0;
    terms.layer_energy = hints.layer_energy_in_space = square(greatest) * terms.layer_energy;
  }
  const Spread lifted = Spread(by_lifting) + where_left_over(Spread(by_layer).size());
  lifted.add_to_jumps(lifted.size(), cells_);
}

// What the layer causes elsewhere is cured where it is great, and by space as far as its energy is.
Spread EnergyTerms::where_left_over(double size) const {
  const Figures& total = indicators_.total;
  const double energy = total.terms.layer_energy;
  const double time_share = model_.is_steady() || !(energy > 0)
                                ? 0
                                : std::clamp(1 - total.hints.layer_energy_in_space / energy, 0.0, 1.0);
  const bool is_telling = departures_.leftover > 0 && std::isfinite(departures_.leftover);
  Squares squares(cells_.size());
  for (int i = 0; i < count(cells_); ++i)
    squares[i].add(is_telling ? square(departures_.cells[i].leftover / departures_.leftover) : 1, time_share);
  const Spread spread(squares);
  return spread * (size / spread.size());
}

// What the lifting changes of a loss joins its misfit. Both test the trace, or the loss's own film if that is
// cheaper.
void EnergyTerms::add_face(const Departures::Face& face, FaceSquares& of_misfits, FaceSquares& of_layer,
                           double reach) {
  const Site site(slab_, sigma_, model_, face.subcell);
  const formula::Variation loss = face.variation(face.lifting);
  const double misfit = face.loss.size + loss.change(face.greatest_lifting);
  const double by_layer = loss.change(departures_.leftover);
  const double time_share = model_.is_steady() ? 0 : face.loss.time_share;
  const auto on_trace = [&](double root_mean_square) {
    Terms terms;
    add_face_tail_terms(site, face.face, site.shape.greatest_area(face.face) * root_mean_square, terms);
    return terms;
  };
  const double film = figures_.films[slab_.mesh->region_of({face.subcell, face.face})];
  const auto on_film = [&](double root_mean_square) {
    Terms terms;
    terms.face_tail_on_energy = tau_ * face.area * square(root_mean_square) / film;
    return terms;
  };
  const Terms unit = on_trace(1);
  const double cost = std::sqrt(unit.face_tail_on_energy) +
                      reach * (std::sqrt(unit.face_tail_mixed) + reach * std::sqrt(unit.face_tail_on_value));
  const bool takes_film = film > 0 && on_film(1).face_tail_on_energy < square(cost);

  const double against = face.against_jump(slab_.step, face.lifting);
  Figures& cell = cells_[cell_of(face)];
  cell.terms.jump += 2 * against;
  if (takes_film && !model_.is_steady()) {
    // Half of the loss's own energy pays for it.
    const double of_jump = face.area * basis::jump_weight(slab_.step) * square(face.jump) *
                           std::max(film, loss.slopes.greatest()) / 4;
    const double added =
        square(std::sqrt(of_jump) + std::sqrt(on_film(misfit + by_layer).face_tail_on_energy)) - against;
    if (std::isfinite(added)) {
      cell.terms.jump += added;
      cell.hints.lifting_in_space += (1 - time_share) * std::max(added - of_jump + against, 0.0);
      return;
    }
  }
  const bool is_on_film = takes_film && model_.is_steady();
  of_misfits.add(cell_of(face), is_on_film ? on_film(misfit) : on_trace(misfit), time_share);
  of_layer.add(cell_of(face), is_on_film ? on_film(by_layer) : on_trace(by_layer), 0);
}

// The tails of the data in time, the losses' misfits, and what the lifting changes of the losses.
Tested EnergyTerms::take_tails(double reach) {
  Squares of_source(cells_.size());
  FaceSquares of_data(cells_.size());
  for (int i = 0; i < count(cells_); ++i) {
    Terms& terms = cells_[i].terms;
    of_source[i].add(terms.time_tail, 1);
    of_data.add(i, terms, 1);
    terms.time_tail = terms.face_tail_on_value = terms.face_tail_mixed = terms.face_tail_on_energy = 0;
  }

  FaceSquares of_misfits(cells_.size());
  FaceSquares of_layer(cells_.size());
  for (const Departures::Face& face : departures_.faces) add_face(face, of_misfits, of_layer, reach);
  const Tested lifted = of_layer.tested(reach);
  Tested all = of_data.tested(reach) + of_misfits.tested(reach) +
               Tested{where_left_over(lifted.energy.size()), where_left_over(lifted.values.size())};
  all.values = all.values + Spread(of_source);
  return all;
}

// Without a linear dual problem nothing cancels in time, so the tails test all of the error. Once the body
// has had time to forget, Friedrichs' inequality is the cheaper way for what tests values.
void EnergyTerms::add_tails() {
  const double friedrichs = figures_.friedrichs;
  const bool forgets = model_.is_steady() || square(friedrichs) < slab_.step.end;
  const Tested tails = take_tails(std::sqrt(forgets ? friedrichs : std::sqrt(slab_.step.end)));

  sum_up(indicators_);
  const Terms terms = indicators_.total.terms;
  figures_.on_energy =
      std::sqrt(terms.space) + std::sqrt(terms.jump) + std::sqrt(terms.layer_energy) + tails.energy.size();
  figures_.on_values =
      std::sqrt(tau_) * (std::sqrt(terms.unbalanced) + std::sqrt(terms.mean) + tails.values.size()) +
      std::sqrt(terms.switched) + (model_.is_steady() ? 0 : terms.layer_heat);

  // S grows by this, and b² by the difference of the squares.
  const Spread beside = forgets ? tails.energy + tails.values * friedrichs : tails.energy;
  beside.add_to_jumps(2 * std::sqrt(terms.space) + beside.size(), cells_);
  if (!forgets) tails.values.add_to_layer_heat(std::sqrt(tau_), cells_);
  for (Figures& cell : cells_) {
    if (!model_.is_steady()) break;
    cell.terms.unbalanced *= square(friedrichs / model_.friedrichs());
    cell.terms.mean *= square(friedrichs / model_.friedrichs());
  }
  sum_up(indicators_);
}

// For heat flows.
void EnergyTerms::bound_losses() {
  constexpr double part_of_temperature = 0.1;
  double reach = limits::underflow;
  for (const Departures::Face& face : departures_.faces)
    reach = std::max({reach, part_of_temperature * face.range.greatest(), 2 * face.greatest_jump});
  figures_.loss_reach = parallel::max(reach);
  for (const Departures::Face& face : departures_.faces) {
    const formula::Variation near = face.variation(face.lifting + figures_.loss_reach);
    const double slope = near.jumps > 0 ? HUGE_VAL : near.slopes.greatest();
    const double apart = face.lifting + std::sqrt(basis::jump_weight(slab_.step) / tau_) * face.jump;
    figures_.loss_slope = std::max(figures_.loss_slope, slope);
    figures_.lost_heat += tau_ * face.area * (face.loss.size + slope * apart);
  }
  figures_.lost_heat = parallel::sum(figures_.lost_heat);
  figures_.loss_slope = parallel::max(figures_.loss_slope);
}

}  // namespace

NonlinearFigures add_energy_terms(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model,
                                  const Departures& departures, Indicators& indicators) {
  return EnergyTerms(slab, sigma, model, departures, indicators).run();
}

}  // namespace equiflux::estimate
