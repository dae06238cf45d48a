#include "equiflux/data/survey.h"

#include <cfloat>

namespace equiflux::data {
namespace {

/// The ellipses that are tried. Singularities one window away allow about 3; tiny windows allow huge ones.
constexpr std::array rhos{1.3, 1.6, 2.0, 2.8, 4.0, 6.0, 10.0, 20.0, 60.0, 250.0, 2e3, 3e4, 1e6, 1e9};
constexpr int first_ellipse = 5;

const std::array<double, rhos.size()> log_rhos = [] {
  std::array<double, rhos.size()> logs{};
  std::transform(rhos.begin(), rhos.end(), logs.begin(), [](double rho) { return std::log(rho); });
  return logs;
}();

/// A switch within this many units in the last place of a window's rim counts as lying on it.
constexpr double rim_ulps = 64;

/// By how much a density can grow on an ellipse; infinite if it may branch there. A polynomial of degree n
/// grows at most by ρⁿ (Bernstein).
double growth_on(const Density& density, int axis, double rho) {
  if (axis == time_axis) return 1;
  const double of_polynomial = density.degree == 0 ? 1 : std::pow(rho, density.degree);
  if (density.warp[axis] == 0) return of_polynomial;
  // The length of A + ζB is analytic for |ζ| < |A| / |B|.
  if (!density.under_root)
    return (rho + 1 / rho) / 2 * density.warp[axis] < density.least ? of_polynomial : HUGE_VAL;
  double change = 0;
  double power = 1;
  for (const double coefficient : (*density.under_root)[axis]) change += coefficient * (power *= rho);
  return change < 1 ? std::sqrt(1 + change) * of_polynomial : HUGE_VAL;
}

}  // namespace

Survey::Survey(const formula::Program& program, const Extent& extent, const Density& density)
    : extent_(extent),
      density_(density),
      values_(program, extent.box, extent.motion()),
      whole_(values_.result()),
      core_(extent.box) {
  static_assert(rhos.size() == ellipses);
  for (auto& sizes : log_sizes_) sizes.fill(NAN);
  spread_ = whole_.width() * density.greatest;
  if (const double warp = density.warp[0] + density.warp[1]; warp > 0)
    spread_ += 2 * warp * whole_.greatest();
  if (whole_.is_analytic() || !std::isfinite(spread_)) return;

  double outside = 0;
  for (int i = 0; i < 4; ++i) {
    Interval& side = core_[i];
    if (side.width() == 0 || !program.expression().depends_on(1U << i)) continue;
    const double margin = std::min(side.width() / 4, rim_ulps * DBL_EPSILON * side.greatest());
    outside += 2 * margin / side.width();
    side = {side.low + margin, side.high - margin};
  }
  values_ = formula::Enclosures(program, core_, extent.motion());
  // A cone has at most three times as much of its volume near a face of its bounding box as the box has.
  sliver_ = std::min(3 * outside, 1.0) * spread_;
}

bool Survey::has_degree(int axis, int degree) const {
  const int own = values_.result().degrees[axis];
  return own != formula::not_polynomial && density_.warp[axis] == 0 &&
         own + (axis == time_axis ? 0 : density_.degree) <= degree;
}

double Survey::error(int axis, int m) const {
  if (has_degree(axis, m - 1)) return 0;
  double least = HUGE_VAL;
  for (int ellipse = 0; ellipse < ellipses; ++ellipse)
    if (const double size = log_sizes_[axis][ellipse]; !std::isnan(size))
      least = std::min(least, size - (m - 1) * log_rhos[ellipse]);
  return std::exp(least);
}

void Survey::explore(int axis, int m, double enough) {
  if (has_degree(axis, m - 1)) return;
  const double goal = std::log(enough);
  int best = first_ellipse;
  while (best > 0 && log_error(axis, best, m) == HUGE_VAL) --best;
  // The logarithm of M is convex in that of ρ, so the error has one minimum.
  for (const int step : {1, -1})
    while (log_error(axis, best, m) > goal && best + step >= 0 && best + step < ellipses &&
           log_error(axis, best + step, m) < log_error(axis, best, m))
      best += step;
}

double Survey::log_error(int axis, int ellipse, int m) {
  double& size = log_sizes_[axis][ellipse];
  if (std::isnan(size)) size = std::log(4 * size_on(axis, rhos[ellipse]) / (rhos[ellipse] - 1));
  return size - (m - 1) * log_rhos[ellipse];
}

// M. A constant may be taken off the formula first, if a constant times the density is interpolated exactly
// at any three points.
double Survey::size_on(int axis, double rho) const {
  const std::optional<formula::Rectangle> z = continuation(values_, axis, extent_.on_ellipse(axis, rho));
  const double growth = growth_on(density_, axis, rho);
  if (!z || growth == HUGE_VAL) return HUGE_VAL;
  const bool keeps_constant = density_.warp[axis] > 0 || (axis != time_axis && density_.degree > 2);
  return std::hypot(keeps_constant ? z->real.greatest() : z->real.width() / 2, z->imaginary) *
         density_.greatest * growth;
}

}  // namespace equiflux::data
