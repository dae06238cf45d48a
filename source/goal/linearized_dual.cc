#include "equiflux/goal/linearized_dual.h"

#include "equiflux/basis/operators.h"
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

}  // namespace

LinearizedDuals::LinearizedDuals(const problem::Settings& settings, const data::Model& model,
                                 mesh::Forest& forest, const scheme::Slab& slab, const flux::Flux& sigma,
                                 const estimate::NonlinearTotals& totals)
    : settings_(settings),
      model_(model),
      forest_(forest),
      slab_(slab),
      totals_(totals),
      conduction_(model.material(0).conduction),
      linear_(estimate::indicators(slab, sigma, model)),
      departures_(slab, model, linear_, share_of_doubts),
      residual_(residual_of(slab, sigma, linear_.total, model, 0, 1, nullptr)) {
  residual_.field = {};
  residual_.norms = {};
  residual_.parts.clear();
}

Interval LinearizedDuals::conductivities(Interval range, double distance) const {
  return conduction_ != nullptr
             ? Interval(enclose(conduction_->value, conduction_->at(widened(range, distance))[0]))
             : Interval{1, 1};
}

double LinearizedDuals::typical_conductivity(int cell) const {
  const double value = conductivities(departures_.cells[cell].range, 0).middle();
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
    const double slope = face.variation(0).slopes.middle() / conductivities(face.range, 0).middle();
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

// Both parts are bounded through ∫ Δ y ≤ η², where Δ is the error of the loss, and y that of Kirchhoff's
// transform.
double LinearizedDuals::beside_films(const Linearization& used, const std::vector<Trace>& traces,
                                     double reach) const {
  double near = 0;
  double far = 0;
  for (int n = 0; n < count(traces); ++n) {
    const Departures::Face& face = departures_.faces[n];
    const double film = used.faces[face.number].transfer;
    const formula::Variation loss = face.variation(face.lifting + reach);
    const Interval k = conductivities(face.range, face.lifting + reach);
    const Interval secants{loss.slopes.low / k.high, loss.slopes.high / k.low};
    const bool is_bounded = loss.jumps == 0 && k.low > 0 && secants.low > 0 && std::isfinite(secants.high);
    near += is_bounded ? square(distance_to_ends(film, secants) * traces[n].norm) / secants.low : HUGE_VAL;
    far = std::max(far, traces[n].greatest * (1 / k.low + film / loss.slopes.low) / reach);
  }
  return std::sqrt(parallel::sum(near)) * totals_.in_energy + parallel::max(far) * square(totals_.in_energy);
}

// The error of the temperature is y over a secant of the transform, and not over the typical conductivity.
double LinearizedDuals::beside_weight(const Quantity& quantity, const Sensitivity& sensitivity,
                                      double reach) const {
  if (conduction_ == nullptr || quantity.kind == Quantity::Kind::heat_flow) return 0;
  const spaces::SlabMesh& mesh = *slab_.mesh;
  double squares = 0;
  double greatest = 0;
  double far = 0;
  for (int m = 0; m < mesh.size(); ++m) {
    const mesh::Cell& cell = *mesh[m].cell;
    const mesh::Tree& tree = mesh.grid().coarse().trees[cell.id.tree];
    const auto is_covered = [&](int face) { return face >= 0 && quantity.covers(tree, face); };
    if (!quantity.covers(tree) &&
        std::none_of(cell.boundaries.begin(), cell.boundaries.begin() + cell.reference().faces(), is_covered))
      continue;
    const Interval k = conductivities(departures_.cells[m].range, departures_.cells[m].lifting + reach);
    const double used = 1 / typical_conductivity(m);
    const double off = k.low > 0 ? distance_to_ends(used, {1 / k.high, 1 / k.low}) : HUGE_VAL;
    squares += square(off) * model_.coefficients(cell).thermal_mass() * cell.shape->greatest_mass();
    greatest = std::max(greatest, off);
    far = std::max(far, std::max(1 / totals_.least_secant, used) / (k.low * reach));
  }
  squares = parallel::sum(squares);
  greatest = parallel::max(greatest);
  far = parallel::max(far);
  if (!quantity.is_on_boundary())
    return sensitivity.per_heat * (std::sqrt(squares) + far * totals_.in_values) * totals_.in_values;
  const double integral = sensitivity.covered.integral(1, totals_.in_energy, totals_.in_values);
  return integral > 0 ? integral * (greatest + far * integral / sensitivity.covered.area) : 0;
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

  // Any reach is valid. The best is some times the error, whose mean is the least that is tried.
  constexpr int reaches = 12;
  const double first = totals_.in_values / totals_.least_secant / std::sqrt(model_.total_capacity());
  double of_films = HUGE_VAL;
  double of_weight = HUGE_VAL;
  for (int n = 0; n < reaches; ++n) {
    of_films = std::fmin(of_films, beside_films(used, on_faces, std::ldexp(first, 2 * n)));
    of_weight = std::fmin(of_weight, beside_weight(quantity, sensitivity, std::ldexp(first, 2 * n)));
  }
  return Correction{{tested.centre, tested.radius() + of_misfits(window.energies.norm(), on_faces) + product +
                                        of_films + of_weight},
                    tested.magnitude};
}

}  // namespace equiflux::goal
