#include "equiflux/goal/pairing.h"

#include "equiflux/basis/operators.h"
#include "equiflux/support/error.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/parallel.h"

#include <cfloat>

namespace equiflux::goal {
namespace {

Vector root_of_sum_over_ranks(const Vector& squares) {
  std::vector<double> sums(squares.begin(), squares.end());
  parallel::sum(sums);
  return Eigen::Map<Vector>(sums.data(), squares.size()).cwiseSqrt();
}

int put_on(Shelf& shelf, const View& rows) {
  int number = 0;
  parallel::together([&] { number = shelf.put(rows.data(), rows.size()); });
  return number;
}

/// The primal's window in the time of the dual for an answer at t. Ends that differ from t by round-off are
/// t, and an impulse moves just inside the dual's run.
basis::Step seen_from(double t, const basis::Step& window) {
  if (window.length() == 0) {
    const double s = (t - window.start) * (1 - limits::shortest_step);
    return {s, s, 0};
  }
  return {t - window.end <= limits::shortest_step * t ? 0 : t - window.end, t - window.start, window.degree};
}

/// How far the ends of a primal window may have moved, by round-off, on the way into the dual's time.
double blur(const basis::Step& window, const basis::Step& seen) {
  if (window.length() == 0) return 0;
  return 2 * DBL_EPSILON * std::max(seen.end, window.end) + std::abs(seen.length() - window.length());
}

/// The couplings of a blurred window are off by at most this factor.
double blur_factor(const basis::Step& window, const basis::Step& seen) {
  return 1 + 8 * square(window.modes()) * blur(window, seen) / window.length();
}

/// Whether all of the dual's window lies before the primal's, in the primal's time.
bool is_out_of_reach(const basis::Step& primal, const basis::Step& dual) {
  return dual.length() > 0 ? dual.start >= primal.end
                           : dual.start > primal.end * (1 + 10 * limits::shortest_step);
}

/// P as a part like the others.
Part as_part(const Residual& residual) {
  const double size = residual.norms.norm();
  const double time_share =
      size > 0 ? residual.time_shares.dot(residual.norms.cwiseAbs2()) / square(size) : 0;
  const Blame shares = Blame::with_time_share(time_share);
  const basis::Step& window = residual.window;
  return window.length() == 0
             ? Part::impulse(Tests::gradient, size, shares)
             : Part::polynomial(Tests::gradient, size, window.degree, window.length(), shares);
}

/// Each side gets half of the blame.
Contribution loose_products(const std::vector<Part>& primal, const std::vector<Part>& dual, double gap,
                            const Spectrum& spectrum) {
  Contribution sum;
  for (const Part& a : primal)
    for (const Part& b : dual) {
      const double radius = loose_product(a, b, gap, spectrum);
      sum.primal += a.shares * (radius / 2);
      sum.dual += b.shares * (radius / 2);
    }
  return sum;
}

/// An infinite radius is not a number once it has been shared out.
void keep_better(Contribution& best, const Contribution& other) {
  if (other.radius() < best.radius() || std::isnan(best.radius())) best = other;
}

Blame by_mode(const Vector& radii, const Vector& time_shares) {
  const double in_time = radii.dot(time_shares);
  return {std::max(radii.sum() - in_time, 0.0), in_time, 0};
}

}  // namespace

Contribution& Contribution::operator+=(const Contribution& more) {
  centre += more.centre;
  primal += more.primal;
  dual += more.dual;
  magnitude += more.magnitude;
  return *this;
}

Contribution impulse_at_start(const Residual& primal, double t, const Spectrum& spectrum) {
  const basis::Step window = seen_from(t, primal.window);
  const Vector halves =
      blur_factor(primal.window, window) / 2 * primal.norms.cwiseProduct(coupling(window, {}, spectrum));
  return {0, by_mode(halves, primal.time_shares), {halves.sum(), 0, 0}};
}

DualWindow shelve(Residual residual, Shelf& shelf) {
  DualWindow window;
  if (residual.norms.size() > 0) window.field = put_on(shelf, residual.field);
  residual.field = residual.moments = {};
  window.residual = std::move(residual);
  return window;
}

DualWindow shelve(Residual residual, const scheme::Slab& slab, const data::Model& model, Shelf& shelf) {
  const spaces::SlabMesh& mesh = *slab.mesh;
  const basis::ReferenceCell& reference = mesh.reference();
  const int rows = residual.window.modes();
  algebra::Field values(rows, mesh.size(), [&](int m) { return slab.temperature.columns(m); });
  Vector energies = Vector::Zero(rows);
  Vector sizes = Vector::Zero(rows);
  for (const algebra::Batch& cells : mesh.batches()) {
    const int p = mesh[cells[0]].degree;
    const Matrix z = reconstruction(slab, cells);
    values.add(cells, z);
    const spaces::Metric metric(mesh.shapes(cells), rows, p);
    const spaces::Components gradient = metric.sampled(spaces::gradient_of(reference, z, p), p);
    const Vector gradient_squares = spaces::Metric::dot(gradient, metric.times_metric(gradient));
    const Vector squares = z.rowwise().squaredNorm();
    for (Index i = 0; i < count(cells); ++i) {
      const mesh::Cell& cell = *mesh[cells[i]].cell;
      const data::Coefficients coefficients = model.coefficients(cell);
      energies += (1 + cell.shape->accuracy().of_norms) * coefficients.conductance() *
                  gradient_squares.segment(i * rows, rows);
      if (coefficients.has_convection() || model.has_contact())
        energies += scheme::face_energy_bound(cell, model, values[cells[i]], p);
      sizes += coefficients.thermal_mass() * cell.shape->greatest_mass() * squares.segment(i * rows, rows);
    }
  }
  DualWindow window = shelve(std::move(residual), shelf);
  window.values = put_on(shelf, values.all());
  window.energies = root_of_sum_over_ranks(energies);
  window.sizes = root_of_sum_over_ranks(sizes);
  return window;
}

Matrix Pair::products(const Matrix& rows, int shelved) const {
  const int dual_rows = dual_.residual.window.modes();
  std::vector<double> sums(rows.rows() * dual_rows);
  Eigen::Map<Matrix> result(sums.data(), rows.rows(), dual_rows);
  parallel::together([&] {
    if (static_cast<Index>(shelf_.size(shelved)) != rows.cols() * dual_rows)
      fail("The primal and the dual problem have different meshes. Please report this with the input.");
    shelf_.read(shelved, dual_rows, [&](const double* piece, std::size_t offset, std::size_t size) {
      const Eigen::Map<const Matrix> dual(piece, dual_rows, static_cast<Index>(size) / dual_rows);
      result.noalias() +=
          rows.middleCols(static_cast<Index>(offset) / dual_rows, dual.cols()) * dual.transpose();
    });
  });
  parallel::sum(sums);
  // Reversing time changes the sign of the odd modes.
  for (Index k = 1; k < result.rows(); k += 2) result.row(k) *= -1;
  return result;
}

Contribution Pair::contribution(double t, bool is_beside_start) {
  const basis::Step window = seen_from(t, primal_.window);
  if (is_out_of_reach(window, dual_.residual.window)) return {};
  Contribution sum = product_of_residuals(window, is_beside_start && dual_.field);
  if (dual_.values && window.start <= dual_.residual.window.end) {
    add_residual_of_dual(window, sum);
    add_doubts(window, sum);
  }
  return sum;
}

// R(Z), as far as it is computed.
void Pair::add_residual_of_dual(const basis::Step& window, Contribution& sum) {
  if (primal_.moments.rows() == 0) return;
  if (!tested_) tested_ = products(primal_.moments, *dual_.values);
  const basis::Step of_moments{window.start, window.end, static_cast<int>(primal_.moments.rows()) - 1};
  sum.centre += correlation(of_moments, dual_.residual.window, 0).cwiseProduct(*tested_).sum();
  const basis::Step& dual = dual_.residual.window;
  const double greatest_rate =
      legendre_maxima(of_moments.modes()).dot(tested_->cwiseAbs() * legendre_maxima(dual.modes()));
  sum.primal.data += 2 * dual.modes() * blur(primal_.window, window) * greatest_rate;
  const double overlap = std::max(std::min(window.end, dual.end) - std::max(window.start, dual.start), 0.0);
  sum.magnitude += overlap * primal_.scale * dual_.energies.norm();
}

// The rest of R(Z).
void Pair::add_doubts(const basis::Step& window, Contribution& sum) const {
  const basis::Step& whole = dual_.residual.window;
  const int modes = whole.modes();
  const Vector maxima = legendre_maxima(modes);
  const auto tested = [&](const Part& part) -> const Vector& {
    return part.tests == Tests::gradient ? dual_.energies : dual_.sizes;
  };

  // The integrals of the squares of Z's modes in time where both windows meet, and of what they have beyond
  // the degree of the primal's scheme.
  const basis::Step common{std::max(window.start, whole.start), std::min(window.end, whole.end),
                           whole.degree};
  Vector inside = Vector::Zero(modes);
  Vector beyond = Vector::Zero(modes);
  if (common.length() > 0) {
    constexpr double round_off = 1e-14;
    inside = correlation(common, whole, 0).colwise().squaredNorm() / common.length();
    const Vector held =
        correlation({window.start, window.end, window.degree - 1}, whole, 0).colwise().squaredNorm() /
        window.length();
    beyond = (inside - held).cwiseMax(0) + round_off * inside;
  }
  for (const Part& doubt : primal_.doubts) {
    double radius = doubt.integral * tested(doubt).dot(maxima);
    if (std::isfinite(doubt.root_square))
      radius = std::min(radius, doubt.root_square * tested(doubt).dot(inside.cwiseSqrt()));
    sum.primal += doubt.shares * radius;
  }
  for (const Part& tail : primal_.tails)
    sum.primal += tail.shares * (tail.root_square * tested(tail).dot(beyond.cwiseSqrt()));
}

// (P, P*)/2 is the centre of what the two fields add.
Contribution Pair::product_of_fields(const basis::Step& window, bool is_beside_start) {
  const Residual& dual = dual_.residual;
  Matrix couplings = coupling(window, dual.window, spectrum_);
  if (is_beside_start) couplings.col(0) = coupling_beside_start(window, dual.window, spectrum_);
  couplings *= blur_factor(primal_.window, window);
  const Matrix radii = primal_.norms.asDiagonal() * couplings * dual.norms.asDiagonal();
  Contribution sum{0, by_mode(radii.rowwise().sum() / 2, primal_.time_shares),
                   by_mode(radii.colwise().sum().transpose() / 2, dual.time_shares)};
  if (const Matrix overlap = correlation(window, dual.window, 0); !overlap.isZero(0)) {
    if (!fields_) fields_ = products(primal_.field, *dual_.field);
    sum.centre = overlap.cwiseProduct(*fields_).sum() / 2;
  }
  return sum;
}

// R(z − Z). Each way to describe the two residuals gives an interval for it, and the narrowest counts.
Contribution Pair::product_of_residuals(const basis::Step& window, bool is_beside_start) {
  const Residual& dual = dual_.residual;
  const double gap = std::max(window.start - dual.window.end, 0.0);
  const auto loose = [&](const std::vector<Part>& a, const std::vector<Part>& b) {
    return loose_products(a, b, gap, spectrum_);
  };
  const auto field_of = [](const Residual& residual) {
    return residual.norms.size() > 0 ? std::vector{as_part(residual)} : std::vector<Part>();
  };
  const auto all_of = [&](const Residual& residual) {
    std::vector<Part> all = field_of(residual);
    all.insert(all.end(), residual.parts.begin(), residual.parts.end());
    return all;
  };

  const auto of_fields = [&] {
    if (is_beside_start) return product_of_fields(window, true);
    Contribution narrower = loose(field_of(primal_), field_of(dual));
    if (window.length() > 0 && narrower.radius() != 0)
      keep_better(narrower, product_of_fields(window, false));
    return narrower;
  };
  Contribution best = of_fields();
  best += loose(field_of(primal_), dual.parts);
  for (const Part& part : primal_.parts) {
    Contribution of_part = loose({part}, all_of(dual));
    if (!dual.instead.empty()) keep_better(of_part, loose({part}, dual.instead));
    best += of_part;
  }
  // The other descriptions hold all of P*, of which the impulse at the start has taken a part.
  if (is_beside_start) return best;

  if (!primal_.instead.empty()) keep_better(best, loose(primal_.instead, all_of(dual)));
  if (!dual.instead.empty()) keep_better(best, loose(all_of(primal_), dual.instead));
  if (!primal_.instead.empty() && !dual.instead.empty())
    keep_better(best, loose(primal_.instead, dual.instead));
  return best;
}

}  // namespace equiflux::goal
