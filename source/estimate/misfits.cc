#include "equiflux/estimate/misfits.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/polynomials.h"
#include "equiflux/data/jumps.h"
#include "equiflux/estimate/means.h"

#include <Eigen/Cholesky>

namespace equiflux::estimate {
namespace {

using basis::ReferenceCell;

Interval times_of(const scheme::Slab& slab, const data::Model& model) {
  const basis::Step step = data::interior_of(slab.step);
  return model.is_steady() ? Interval() : Interval{step.start, step.end};
}

Matrix reconstruction_on(const scheme::Slab& slab, const data::Model& model, int m) {
  if (model.is_steady()) return slab.temperature[m];
  Matrix sum = algebra::times(basis::radau_polynomial(slab.step.degree), slab.jump[m]);
  sum.topRows(slab.step.modes()) += slab.temperature[m];
  return sum;
}

bool is_lifted(const scheme::Slab& slab, int subcell) {
  return slab.lifting.values.size() > 0 && slab.lifting.values.columns(subcell) > 0;
}

/// An infinite doubt about nothing is none.
Matrix times_doubts(const Composition& composition, const Matrix& sizes) {
  return (sizes.array() == 0).select(0, composition.doubts.cwiseProduct(sizes));
}

Misfit sum_of(double sampled, double sampled_in_time, double doubt, double doubts_time_share) {
  const double share = sampled > 0 ? std::min(square(sampled_in_time / sampled), 1.0) : 0;
  const double size = sampled + doubt;
  return {std::isnan(size) ? HUGE_VAL : size, size > 0 && std::isfinite(size)
                                                  ? (share * sampled + doubts_time_share * doubt) / size
                                                  : doubts_time_share};
}

/// A field's components along axes in which the shape's metric at its centre is the identity.
spaces::Components straightened(const mesh::Shape& shape, const spaces::Components& field) {
  const Tensor root = shape.metric().llt().matrixU();
  spaces::Components result;
  for (int i = 0; i < count(field); ++i) {
    Matrix& component = result.emplace_back(root(i, i) * field[i]);
    for (int j = i + 1; j < count(field); ++j) component += root(i, j) * field[j];
  }
  return result;
}

spaces::Components gradient_on(const History& history) {
  const int m = history.subcell;
  return straightened(*history.cell.shape,
                      spaces::gradient_of(history.cell.reference(), history.slab.temperature[m],
                                          (*history.slab.mesh)[m].degree));
}

/// From the root mean square of a straightened field to its energy norm.
double energy_scale(const History& history) {
  return std::sqrt(history.slab.step.length() * history.coefficients.conductance() *
                   history.cell.shape->stiffest());
}

/// A cell that holds a front gets many, so that the front is charged about where it passes.
std::vector<StorageMisfit::Column> columns_of(const History& history, const Cube& u, const Cube& rate,
                                              const data::Response& storage) {
  const ReferenceCell& reference = history.cell.reference();
  const bool has_front = std::any_of(storage.seams.begin(), storage.seams.end(),
                                     [&](const data::Seam& seam) { return meet(seam.where, u.range()); });
  const int each = !has_front ? 1 : std::array{128, 16, 4}[reference.dim() - 1];
  const Lattice lattice(reference, {each, each, each, 1}, {1, 1, 1, 1});
  const Vector shares = lattice.in_space().weights;
  const auto [middles, radii] = u.middles_and_radii(lattice.parts);
  const auto [rates, spreads] = rate.middles_and_radii(lattice.parts);
  std::vector<StorageMisfit::Column> columns;
  for (Index n = 0; n < shares.size(); ++n) {
    const double capacity =
        shares[n] * history.coefficients.thermal_mass() * history.cell.shape->greatest_mass();
    columns.push_back({{middles(n) - radii(n), middles(n) + radii(n)},
                       capacity,
                       capacity * (std::abs(rates(n)) + spreads(n))});
  }
  return columns;
}

/// A boundary face, with the traces on it.
struct Side {
  Side(const scheme::Slab& slab, const data::Model& model, int number)
      : subcell(slab.mesh->boundary()[number].subcell),
        face(slab.mesh->boundary()[number].face),
        degree((*slab.mesh)[subcell].degree),
        cell(*(*slab.mesh)[subcell].cell),
        site{data::Domain(cell.map, &cell.reference().face(face)), times_of(slab, model)} {}

  Matrix trace(const Matrix& rows) const { return basis::trace(cell.reference(), degree, face)(rows); }
  Cube cube(const Matrix& on_face) const { return {cell.reference().face_cell(), degree, on_face}; }

  /// The trace of a function of the lifting's degree.
  int rich_degree() const { return degree + scheme::lifting_degrees(cell.reference()); }
  Cube rich_cube(const Matrix& rows) const {
    return {cell.reference().face_cell(), rich_degree(),
            basis::trace(cell.reference(), rich_degree(), face)(rows)};
  }

  int subcell, face, degree;
  const mesh::Cell& cell;
  data::Site site;
};

/// The greatest distance between the ranges of a formula and a polynomial, on some windows.
double distance_of_ranges(const formula::Program& formula, const data::Site& site, const Cube& u) {
  const int in_space = site.dim() == 1 ? 16 : 4;
  const int in_time = site.times.width() > 0 ? 64 / (site.dim() > 0 ? 4 : 1) : 1;
  const PerAxis parts{site.dim() > 0 ? in_space : 1, site.dim() > 1 ? in_space : 1, 1, in_time};
  const auto [middles, radii] = u.middles_and_radii(parts);
  double greatest = 0;
  for (int row = 0; row < middles.rows(); ++row)
    for (int column = 0; column < middles.cols(); ++column) {
      const Interval values = enclose(formula, box_of(site, window_at(parts, row, column), {}));
      greatest = std::max({greatest, values.high - middles(row, column) + radii(row, column),
                           middles(row, column) + radii(row, column) - values.low});
    }
  return greatest;
}

}  // namespace

History::History(const scheme::Slab& slab, const data::Model& model, int subcell)
    : slab(slab),
      subcell(subcell),
      cell(*(*slab.mesh)[subcell].cell),
      coefficients(model.coefficients(cell)),
      site{data::Domain(cell.map), times_of(slab, model)},
      reconstruction(reconstruction_on(slab, model, subcell)),
      solution(cell.reference(), (*slab.mesh)[subcell].degree, slab.temperature[subcell]),
      range(hull(solution.range(),
                 Cube(cell.reference(), (*slab.mesh)[subcell].degree, reconstruction).range())),
      greatest_jump(
          Cube(cell.reference(), (*slab.mesh)[subcell].degree, slab.jump[subcell]).range().greatest()) {}

// The Radau polynomial is at most 1, and the j-th mode in time at most √(2j + 1).
GradientNorms gradient_norms(const History& history) {
  Vector squares = Vector::Zero(history.slab.step.modes());
  for (const Matrix& component : gradient_on(history)) squares += component.rowwise().squaredNorm();
  double greatest = 0;
  for (int j = 0; j < squares.size(); ++j) greatest += std::sqrt((2 * j + 1) * squares[j]);
  const double plain = std::sqrt(squares.sum());
  const double radau = std::sqrt(basis::jump_weight({0, 1, history.slab.step.degree}));
  return {energy_scale(history) * plain, energy_scale(history) * std::min(plain, radau * greatest)};
}

Misfit conduction_misfit(const History& history, const data::Response& conduction, double wanted) {
  const ReferenceCell& reference = history.cell.reference();
  const int p = (*history.slab.mesh)[history.subcell].degree;
  const spaces::Components gradient = gradient_on(history);
  const spaces::Components drive =
      straightened(*history.cell.shape, scheme::drive(history.slab, {history.subcell}));
  const double size = gradient_norms(history).plain;
  const Composition k(conduction.value, conduction.slope, history.site, history.solution, true,
                      size > 0 ? wanted / size : HUGE_VAL);

  const Means means(k.lattice);
  double squares = 0;
  double in_time = 0;
  double doubts = 0;
  double aliased = 0;
  for (int axis = 0; axis < reference.dim(); ++axis) {
    const Matrix slope = Cube(reference, p, gradient[axis]).on(k.lattice);
    const Matrix misfit = k.values.cwiseProduct(slope) - Cube(reference, p, drive[axis]).on(k.lattice);
    squares += square(means.norm(misfit));
    in_time += means.beyond(history.slab.step.degree, misfit);
    aliased += square(means.norm_up_to(p, misfit));
    doubts += square(means.norm(times_doubts(k, slope)));
  }
  const double scale = energy_scale(history);
  Misfit misfit =
      sum_of(scale * std::sqrt(squares), scale * std::sqrt(in_time), scale * std::sqrt(doubts), k.time_share);
  misfit.aliased =
      history.cell.shape->is_affine() ? scale * (std::sqrt(aliased) + std::sqrt(doubts)) : misfit.size;
  return misfit;
}

StorageMisfit storage_misfit(const History& history, const data::Response& storage, double wanted) {
  const ReferenceCell& reference = history.cell.reference();
  const mesh::Shape& shape = *history.cell.shape;
  const basis::Step& step = history.slab.step;
  const int p = (*history.slab.mesh)[history.subcell].degree;
  const double mass = history.coefficients.thermal_mass();
  const double to_gradient = mass * shape.greatest_mass() * shape.poincare() /
                             std::sqrt(step.length() * history.coefficients.conductance());

  // All rates are per slab. The mean costs about its heat over the root of the cell's capacity, in energy.
  const Matrix rate =
      algebra::times(basis::time_derivative(step.degree + 1).topRows(step.modes()), history.reconstruction);
  const double cost = rate.norm() * std::max(to_gradient, std::sqrt(mass));
  const Cube u(reference, p, history.reconstruction);
  const Composition c(storage.value, storage.slope, history.site, u, true,
                      cost > 0 ? wanted / cost : HUGE_VAL);

  const Means means(c.lattice);
  const Cube rate_cube(reference, p, rate);
  const Matrix rates = rate_cube.on(c.lattice);
  const Matrix misfit = c.values.cwiseProduct(rates) -
                        Cube(reference, p, history.slab.stand_ins.rate[history.subcell]).on(c.lattice);
  // The misfit is a polynomial on each window, plus a rest that is all charged as heat. Unless the polynomial
  // itself has been sampled, its norms are in doubt too.
  const double unsampled = c.is_piecewise ? 0 : means.norm(times_doubts(c, rates));
  const Misfit whole =
      sum_of(means.norm(misfit), std::sqrt(means.beyond(step.degree, misfit)), unsampled, c.time_share);
  constexpr double greatest_weight = 1.12;  // π/√Λ
  const double dual = shape.is_affine() ? means.dual_norm(p, misfit) + greatest_weight * unsampled : HUGE_VAL;

  // By Cauchy–Schwarz with the doubts as weights, since they often vanish on most windows.
  const double rest =
      rates.isZero(0) ? 0 : std::sqrt(means(c.doubts) * means(times_doubts(c, rates.cwiseAbs2())));
  const double uneven = (shape.greatest_mass() - (shape.is_axial() ? 0 : shape.least_mass())) / 2;
  const double mean = (shape.greatest_mass() - uneven) * means.of_mean(misfit);
  const Misfit heat =
      sum_of(mean, mean * means.share_beyond_of_mean(step.degree, misfit),
             (uneven > 0 ? uneven * whole.size : 0) + shape.greatest_mass() * rest, c.time_share);

  return {{to_gradient * std::fmin(whole.size, dual), whole.time_share},
          {mass * heat.size, heat.time_share},
          mass * shape.greatest_mass() * rate.norm(),
          rate_cube.range().has_zero() ? step.degree + 1 : 1,
          storage.seams.empty() ? std::vector<StorageMisfit::Column>()
                                : columns_of(history, u, rate_cube, storage)};
}

FaceMisfit face_misfit(const scheme::Slab& slab, const data::Model& model, int number, double wanted) {
  const Side side(slab, model, number);
  const data::Response& response = *model.condition(side.cell, side.face).loss;
  const Cube u = side.cube(side.trace(slab.temperature[side.subcell]));
  const Composition loss(response.value, response.slope, side.site, u, false, wanted);
  const Means means(loss.lattice);
  const Matrix misfit = loss.values - side.cube(slab.stand_ins.loss[number]).on(loss.lattice);
  const Matrix jump = side.trace(slab.jump[side.subcell]);
  Misfit sum = sum_of(means.norm(misfit), std::sqrt(means.beyond(slab.step.degree, misfit)),
                      means.norm(loss.doubts), loss.time_share);
  sum.aliased = side.cell.shape->is_affine() ? means.norm_up_to(side.degree, misfit) + means.norm(loss.doubts)
                                             : sum.size;
  return {sum, hull(u.range(), side.cube(side.trace(reconstruction_on(slab, model, side.subcell))).range()),
          jump.norm(), side.cube(jump).range().greatest(),
          is_lifted(slab, side.subcell) ? side.rich_cube(slab.lifting.values[side.subcell]).range().greatest()
                                        : 0};
}

double greatest_leftover(const scheme::Slab& slab, const data::Model& model, int number, Lifting lifting) {
  constexpr double accuracy = 1e-13;
  constexpr int spare_degrees = 6, most_points = 24;
  const Side side(slab, model, number);
  const formula::Program& g = *model.temperatures()[model.condition(side.cell, side.face).temperature];
  const Cube u = [&] {
    const Matrix reconstruction = reconstruction_on(slab, model, side.subcell);
    if (lifting == Lifting::left_out || !is_lifted(slab, side.subcell))
      return side.cube(side.trace(reconstruction));
    Matrix sum = slab.lifting.values[side.subcell];
    sum.topRows(reconstruction.rows()) +=
        basis::with_degree(side.cell.reference(), reconstruction, side.degree, side.rich_degree());
    return side.rich_cube(model.is_steady() ? sum.topRows(1) : sum);
  }();
  if (const std::optional<double> value = g.expression().constant())
    return std::max(u.range().high - *value, *value - u.range().low);

  const int highest =
      std::min(std::max(u.degree(0), u.degree(data::time_axis)) + spare_degrees, most_points - 1);
  const NearPolynomial near = near_polynomial(g, side.site, u, accuracy * u.range().greatest(), highest);
  double greatest = HUGE_VAL;
  if (std::isfinite(near.distance)) {
    // The interpolant at more points than the distance was proved for is at most Lebesgue's constants further
    // off.
    PerAxis points{};
    for (int axis = 0; axis < 4; ++axis) points[axis] = std::max(near.degrees[axis], u.degree(axis)) + 1;
    const Lattice lattice = Lattice::of_chebyshev(side.site.domain.reference(), points);
    const Matrix computed = u.on(lattice);
    const Cube gap(lattice, values_on(g, side.site, lattice, computed) - computed);
    constexpr double lebesgue = 3.1;  // for up to `most_points`
    greatest = gap.range().greatest() + (1 + std::pow(lebesgue, side.site.dim() + 1)) * near.distance;
    if (near.distance <= gap.range().greatest() + accuracy * u.range().greatest()) return greatest;
  }
  return std::min(greatest, distance_of_ranges(g, side.site, u));
}

double greatest_lifting(const scheme::Slab& slab, int subcell) {
  if (!is_lifted(slab, subcell)) return 0;
  const ReferenceCell& reference = slab.mesh->reference();
  return Cube(reference, (*slab.mesh)[subcell].degree + scheme::lifting_degrees(reference),
              slab.lifting.values[subcell])
      .range()
      .greatest();
}

}  // namespace equiflux::estimate
