#include "equiflux/goal/linearized_dual.h"

#include "equiflux/basis/operators.h"
#include "equiflux/data/friedrichs.h"
#include "equiflux/estimate/continuity.h"
#include "equiflux/estimate/estimator.h"
#include "equiflux/goal/pairing.h"
#include "equiflux/support/parallel.h"

namespace equiflux::goal {
namespace {

using estimate::Departures;
using estimate::widened;
using formula::Interval;
using Linearization = scheme::Solver::Linearization;

/// The doubts about the misfits count in first order here, so they must be far below the other errors.
constexpr double share_of_doubts = 1e-3;

/// The relative residual of the dual's solve.
constexpr double dual_residual = 1e-7;

double distance_to_ends(double value, Interval range) {
  return std::max(std::abs(range.low - value), std::abs(range.high - value));
}

/// A remainder, such as Δ − m y, against a quantity q that grows with the error E, such as Δ. Each is known
/// for errors up to each of the reaches.
struct Shells {
  explicit Shells(Index size) : deviations(size), least(size), beyond(size) {}

  Vector deviations;  ///< |remainder| ≤ this · |y|
  Vector least;       ///< |q| ≥ this at that reach
  Vector beyond;      ///< |remainder| ≤ this · q y for all greater errors, by a cruder argument

  /// The last of these again, but with the deviations of the shells between two reaches where they give less.
  Vector far() const {
    Vector result = beyond.unaryExpr([](double value) { return value >= 0 ? value : HUGE_VAL; });
    for (Index n = result.size() - 2; n >= 0; --n)
      if (const double of_shell = deviations[n + 1] / least[n]; of_shell >= 0)
        result[n] = std::min(result[n], std::max(of_shell, result[n + 1]));
    return result;
  }
};

/// Collective. The least over the reaches of √(the sum of `near`) · `of_near` + (the greatest `far`) ·
/// `of_far`.
double best_split(const Vector& near, double of_near, const Vector& far, double of_far) {
  std::vector<double> sums(near.begin(), near.end());
  std::vector<double> greatest(far.begin(), far.end());
  parallel::sum(sums);
  parallel::max(greatest);
  double best = HUGE_VAL;
  for (std::size_t n = 0; n < sums.size(); ++n)
    best = std::fmin(best, std::sqrt(sums[n]) * of_near + greatest[n] * of_far);
  return best;
}

}  // namespace

LinearizedDuals::LinearizedDuals(const problem::Settings& settings, const data::Model& model,
                                 mesh::Forest& forest, const scheme::Slab& slab, const flux::Flux& sigma,
                                 const estimate::NonlinearTotals& totals, std::vector<double> films)
    : settings_(settings),
      model_(model),
      forest_(forest),
      slab_(slab),
      totals_(totals),
      films_(std::move(films)),
      conduction_(model.material(0).conduction),
      linear_(estimate::indicators(slab, sigma, model)),
      departures_(slab, model, linear_, share_of_doubts),
      residual_(residual_of(slab, sigma, linear_.total, model, 0, 1, nullptr)) {
  residual_.field = {};
  residual_.norms = {};
  residual_.parts.clear();
}

Interval LinearizedDuals::conductivities(Interval range) const {
  return conduction_ != nullptr ? Interval(enclose(conduction_->value, conduction_->at(range)[0]))
                                : Interval{1, 1};
}

double LinearizedDuals::typical_conductivity(int cell) const {
  const double value = conductivities(departures_.cells[cell].range).middle();
  return value > 0 && std::isfinite(value) ? value : 1;
}

Linearization LinearizedDuals::linearization(const Quantity& quantity) const {
  const spaces::SlabMesh& mesh = *slab_.mesh;
  Linearization result;
  for (int m = 0; m < mesh.size(); ++m) result.factors.push_back(1 / typical_conductivity(m));
  for (const spaces::SlabMesh::Face& face : mesh.boundary())
    result.faces.push_back({result.factors[face.subcell]});
  for (const Departures::Face& face : departures_.faces) {
    const mesh::Cell& cell = *mesh[face.subcell].cell;
    const bool is_asked =
        quantity.kind == Quantity::Kind::heat_flow &&
        quantity.covers(mesh.grid().coarse().trees[cell.id.tree], cell.boundaries[face.face]);
    const double slope = face.variation(0).slopes.middle() / conductivities(face.range).middle();
    const double typical = model_.typical_slopes()[mesh.region_of({face.subcell, face.face})];
    result.faces[face.number].transfer = slope > 0 && std::isfinite(slope) ? slope : typical;
    result.faces[face.number].ambient = is_asked ? -1 : 0;
  }
  return result;
}

std::vector<LinearizedDuals::Trace> LinearizedDuals::traces(const scheme::Slab& dual,
                                                            const Linearization& used) const {
  const basis::ReferenceCell& reference = dual.mesh->reference();
  std::vector<Trace> result;
  for (const Departures::Face& face : departures_.faces) {
    const int p = (*dual.mesh)[face.subcell].degree;
    Matrix z = basis::trace(reference, p, face.face)(dual.temperature[face.subcell]);
    z(0, 0) -= used.faces[face.number].ambient;
    result.push_back(
        {std::sqrt(face.area) * z.norm(), estimate::Cube(reference.face_cell(), p, z).range().greatest()});
  }
  return result;
}

double LinearizedDuals::of_misfits(double energy, const std::vector<Trace>& traces) const {
  double on_faces = 0;
  for (int n = 0; n < count(traces); ++n) {
    const Departures::Face& face = departures_.faces[n];
    on_faces += (face.loss.aliased + face.variation(face.lifting).change(face.lifting)) *
                std::sqrt(face.area) * traces[n].norm;
  }

  double aliased = 0;
  double changed = 0;
  double off_reference = 0;
  for (const Departures::Cell& cell : departures_.cells) {
    if (conduction_ == nullptr) break;
    const formula::Variation k(conduction_->value, conduction_->slope,
                               conduction_->at(widened(cell.range, cell.lifting))[0]);
    aliased += cell.aliased;
    changed += square(k.change(cell.lifting)) * cell.gradient;
    off_reference = std::max(off_reference, distance_to_ends(1, k.values));
  }
  parallel::sum({&on_faces, &aliased, &changed});
  const double lifted = parallel::max(off_reference) *
                        (std::sqrt(linear_.total.terms.jump) + std::sqrt(linear_.total.terms.layer_energy));
  return on_faces + (std::sqrt(aliased) + std::sqrt(changed) + lifted) * energy;
}

// The network needs some capacity everywhere.
double LinearizedDuals::error_in(const Quantity& quantity) const {
  constexpr double elsewhere = 1e-3;
  std::vector<double> weights;
  for (const bool is_covered : quantity.regions) weights.push_back(is_covered ? 1 : elsewhere);
  return std::min(totals_.in_values,
                  data::friedrichs_constant(model_, *forest_.coarse(), films_, weights) * totals_.in_energy);
}

Vector LinearizedDuals::reaches() const {
  constexpr int doublings = 32, below_mean = 3;
  const double mean = totals_.in_values / totals_.least_secant / std::sqrt(model_.total_capacity());
  return Vector::NullaryExpr(doublings,
                             [&](Index n) { return std::ldexp(mean, static_cast<int>(n) - below_mean); });
}

Interval LinearizedDuals::within(Interval computed, double distance) const {
  const Interval possible = hull(model_.nonlinearity()->range(), computed);
  return {std::max(computed.low - distance, possible.low), std::min(computed.high + distance, possible.high)};
}

// Both parts are bounded through ∫ Δ y ≤ η², where Δ is the error of the loss, and y that of Kirchhoff's
// transform.
double LinearizedDuals::beside_films(const Linearization& used, const std::vector<Trace>& traces) const {
  const Vector reach = reaches();
  Vector near = Vector::Zero(reach.size());
  Vector far = near;
  for (int f = 0; f < count(traces); ++f) {
    const Departures::Face& face = departures_.faces[f];
    const double film = used.faces[face.number].transfer;
    Shells shells(reach.size());
    double least_y = 0;
    for (Index n = 0; n < reach.size(); ++n) {
      formula::Box box = face.box;
      const Interval u = box[formula::temperature_variable] =
          within(widened(face.range, face.lifting), reach[n]);
      const formula::Variation loss(face.response->value, face.response->slope, box);
      const Interval k = conductivities(u);
      const Interval secants{loss.slopes.low / k.high, loss.slopes.high / k.low};
      const bool is_bounded = loss.jumps == 0 && k.low > 0 && std::isfinite(secants.width());
      shells.deviations[n] = is_bounded ? distance_to_ends(film, secants) : HUGE_VAL;
      shells.least[n] = std::max(n > 0 ? shells.least[n - 1] : 0, loss.slopes.low * reach[n]);
      least_y = std::max(least_y, k.low * reach[n]);
      shells.beyond[n] = 1 / least_y + film / shells.least[n];
      near[n] += is_bounded && secants.low > 0 ? square(shells.deviations[n] * traces[f].norm) / secants.low
                                               : HUGE_VAL;
    }
    if (traces[f].greatest > 0) far = far.cwiseMax(traces[f].greatest * shells.far());
  }
  return best_split(near, totals_.in_energy, far, square(totals_.in_energy));
}

// The error of the temperature is y over a secant of the transform, and not over the typical conductivity.
double LinearizedDuals::beside_weight(const Quantity& quantity, const Sensitivity& sensitivity) const {
  if (conduction_ == nullptr || quantity.kind == Quantity::Kind::heat_flow) return 0;
  const spaces::SlabMesh& mesh = *slab_.mesh;
  const Vector reach = reaches();
  Vector near = Vector::Zero(reach.size());
  Vector far = near;
  const auto add = [&](int m, double measure) {
    const Departures::Cell& cell = departures_.cells[m];
    const double used = 1 / typical_conductivity(m);
    Shells shells(reach.size());
    for (Index n = 0; n < reach.size(); ++n) {
      const Interval k = conductivities(within(widened(cell.range, cell.lifting), reach[n]));
      shells.deviations[n] = k.low > 0 ? distance_to_ends(used, {1 / k.high, 1 / k.low}) : HUGE_VAL;
      shells.least[n] = std::max(n > 0 ? shells.least[n - 1] : 0, k.low * reach[n]);
      shells.beyond[n] = std::max(1 / totals_.least_secant, used) / shells.least[n];
    }
    near += measure * shells.deviations.cwiseAbs2();
    far = far.cwiseMax(shells.far());
  };

  const std::vector<mesh::Tree>& trees = mesh.grid().coarse().trees;
  if (!quantity.is_on_boundary()) {
    for (int m = 0; m < mesh.size(); ++m)
      if (const mesh::Cell& cell = *mesh[m].cell; quantity.covers(trees[cell.id.tree]))
        add(m, model_.coefficients(cell).thermal_mass() * cell.shape->greatest_mass());
    const double error = error_in(quantity);
    return sensitivity.per_heat * best_split(near, error, far, square(error));
  }
  for (const auto [m, f] : mesh.boundary()) {
    const mesh::Cell& cell = *mesh[m].cell;
    const double area = cell.size_to(mesh.reference().dim() - 1) * cell.shape->greatest_area(f);
    if (area > 0 && quantity.covers(trees[cell.id.tree], cell.boundaries[f]) &&
        !model_.condition(cell, f).is_dirichlet())
      add(m, area);
  }
  const double on_faces = sensitivity.covered.norm(1, totals_.in_energy, totals_.in_values);
  return best_split(near, on_faces, far, square(on_faces));
}

std::optional<LinearizedDuals::Correction> LinearizedDuals::operator()(const Quantity& quantity,
                                                                       const Sensitivity& sensitivity) const {
  const mesh::CoarseMesh& coarse = *forest_.coarse();
  const data::Model model(model_, coarse, dual_data(quantity, coarse, model_, std::nullopt));
  const problem::FluxKind flux = estimate::choose_flux(settings_.discretization.flux, coarse);
  double seconds = 0;
  const Linearization used = linearization(quantity);
  const scheme::Slab dual =
      scheme::Solver(forest_, model, {settings_.solver.method, false, flux}, {seconds, seconds, seconds})
          .solve_steady({{0, settings_.discretization.quadrature_tolerance}, dual_residual, 1}, used);
  estimate::Estimator estimator(model, flux, 1);
  estimator.serve_quantities();
  const estimate::Estimator::Estimate estimate = estimator(dual, {});
  const data::Findings& findings = estimate.indicators.findings;
  if (!findings.failure.empty() || !findings.assumptions.empty() ||
      !estimate::ContinuityCheck()(dual, estimate.sigma, model).are_negligible())
    return std::nullopt;

  // R(Z)
  Shelf shelf(HUGE_VAL);
  Residual blank;
  blank.window = residual_.window;
  const DualWindow window = shelve(std::move(blank), dual, model, shelf);
  const Contribution tested = Pair(residual_, window, shelf, {1, true}).at(1);
  const std::vector<Trace> on_faces = traces(dual, used);

  // R*(y)
  const estimate::Terms& terms = estimate.indicators.total.terms;
  const double product = (std::sqrt(terms.space) + std::sqrt(terms.jump)) * totals_.in_energy +
                         (std::sqrt(terms.unbalanced) + std::sqrt(terms.mean)) * totals_.in_values;

  const double left = beside_films(used, on_faces) + beside_weight(quantity, sensitivity);
  return Correction{
      {tested.centre, tested.radius() + of_misfits(window.energies.norm(), on_faces) + product + left},
      tested.magnitude};
}

}  // namespace equiflux::goal
