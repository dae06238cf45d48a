#include "equiflux/estimate/composition.h"

#include <algorithm>
#include <numeric>

namespace equiflux::estimate {
namespace {

using data::time_axis;
using formula::Program;

/// That of interpolation at Chebyshev's points.
double lebesgue_constant(int degree) {
  return 1 + M_2_PI * std::log(degree + 1);
}

/// How far an analytic formula is from the polynomials along one axis: 2 M ρ⁻ⁿ / (ρ − 1) for the degree n.
class AxisDistance {
 public:
  AxisDistance(const formula::Enclosures& real, const data::Extent& extent, const Cube& u, int axis)
      : own_degree_(real.result().degrees[axis]), half_width_(real.result().width() / 2) {
    if (own_degree_ <= u.degree(axis)) return;
    const Vector majorant = u.majorant(axis);
    for (const double rho : {1.5, 2.5, 5.0, 12.0, 50.0, 1e3}) {
      formula::Rectangles variables = extent.on_ellipse(axis, rho);
      variables[formula::temperature_variable] = u.on_ellipse(majorant, rho);
      const std::optional<formula::Rectangle> z = continuation(real, axis, variables);
      if (!z) break;
      ellipses_.emplace_back(rho, 2 * std::hypot(z->real.width() / 2, z->imaginary) / (rho - 1));
    }
  }

  double operator()(int degree) const {
    if (degree >= own_degree_) return 0;
    double least = half_width_;
    for (const auto& [rho, size] : ellipses_) least = std::min(least, size * std::pow(rho, -degree));
    return least;
  }

 private:
  int own_degree_;
  double half_width_;
  std::vector<std::pair<double, double>> ellipses_;
};

/// offset + slope · (u − the window's middle temperature) is within `distance` of the formula on a window.
struct Line {
  double offset, slope, distance;
};

Line line_on(const Program& value, const Program& slope, formula::Box box) {
  const formula::Variation variation(value, slope, box);
  const Line constant{variation.values.middle(), 0, variation.values.width() / 2};
  Interval& u = box[formula::temperature_variable];
  const double bend = variation.slopes.width() * u.width() / 4 + variation.jumps;
  if (!(bend < constant.distance)) return constant;
  u.low = u.high = u.middle();
  const Interval at_middle = enclose(value, box);
  const Line line{at_middle.middle(), variation.slopes.middle(), at_middle.width() / 2 + bend};
  return line.distance < constant.distance ? line : constant;
}

/// About how much a formula changes along each axis.
std::array<double, 4> changes_along(const Program& value, const data::Site& site, const Cube& u) {
  const Interval range = u.range();
  std::array<double, 4> changes{};
  for (int axis = 0; axis < 4; ++axis)
    if (axis < site.dim() || axis == time_axis) {
      changes[axis] = range.width() > 0 ? 2 * u.majorant(axis).tail(u.degree(axis)).sum() / range.width() : 0;
      if (!value.expression().depends_on(formula::space_mask | formula::time_mask)) continue;
      const double own =
          enclose(value, box_of(site, data::Window().line(axis), {range.middle(), range.middle()})).width();
      const double whole = enclose(value, box_of(site, {}, range)).width();
      changes[axis] += own < whole ? own / whole : own > 0 ? 1 : 0;
    }
  return changes;
}

/// Halves the axis with the greatest change, until a distance should have fallen by `gain` or the windows are
/// so many.
PerAxis parts_for(std::array<double, 4> changes, double gain, int most_windows) {
  constexpr double order = 1.5;  // with which the distance to a kink falls, in the mean
  const auto total = [&] { return std::accumulate(changes.begin(), changes.end(), 0.0); };
  const double aim = total() * std::pow(gain, -1 / order);
  PerAxis parts{1, 1, 1, 1};
  for (int windows = 2; windows <= most_windows && total() > aim; windows *= 2) {
    const auto axis = std::max_element(changes.begin(), changes.end()) - changes.begin();
    changes[axis] /= 2;
    parts[axis] *= 2;
  }
  return parts;
}

/// The Gauss points that are exact for the square of a polynomial of these degrees times the factor, less D.
PerAxis points_for(const PerAxis& degrees, const Cube& u, bool has_factor) {
  PerAxis points{};
  for (int axis = 0; axis < 4; ++axis)
    points[axis] = 1 + std::max(degrees[axis] + (has_factor ? u.degree(axis) : 0), u.degree(axis));
  return points;
}

/// Replaces the formula by a line on each of a lattice's windows.
void sample_lines(const Program& value, const Program& slope, const data::Site& site, const Cube& u,
                  Composition& result) {
  const Lattice& lattice = result.lattice;
  const auto [middles, radii] = u.middles_and_radii(lattice.parts);
  const bool needs_place = value.expression().depends_on(formula::space_mask | formula::time_mask);
  std::vector<Line> lines;
  for (int column = 0; column < middles.cols(); ++column)
    for (int row = 0; row < middles.rows(); ++row) {
      formula::Box box =
          needs_place ? box_of(site, window_at(lattice.parts, row, column), {}) : formula::Box();
      box[formula::temperature_variable] = {middles(row, column) - radii(row, column),
                                            middles(row, column) + radii(row, column)};
      lines.push_back(line_on(value, slope, box));
    }

  const std::vector<int> windows = lattice.windows_of_columns();
  result.values = u.on(lattice);
  result.doubts.resizeLike(result.values);
  for (Index column = 0; column < result.values.cols(); ++column)
    for (Index row = 0; row < result.values.rows(); ++row) {
      const Index part = row / lattice.points_each[time_axis];
      const Line& line = lines[part + middles.rows() * windows[column]];
      double& sample = result.values(row, column);
      sample = std::isfinite(line.distance)
                   ? line.offset + line.slope * (sample - middles(part, windows[column]))
                   : 0;
      result.doubts(row, column) = std::isfinite(line.distance) ? line.distance : HUGE_VAL;
    }
}

}  // namespace

formula::Box box_of(const data::Site& site, const data::Window& window, Interval u) {
  formula::Box box = site.extent(window).box;
  box[formula::temperature_variable] = u;
  return box;
}

data::Window window_at(const PerAxis& parts, int row, int column) {
  data::Window window;
  for (int axis = 0; axis < 4; ++axis) {
    const double n = axis == time_axis ? row : column % parts[axis];
    column /= parts[axis];
    window.sides[axis] = {n / parts[axis], (n + 1) / parts[axis]};
  }
  return window;
}

Matrix values_on(const Program& program, const data::Site& site, const Lattice& lattice, const Matrix& u) {
  Matrix values(u.rows(), u.cols());
  if (!program.expression().depends_on(formula::space_mask | formula::time_mask)) {
    program.evaluate({{}, u.size(), u.data()}, {0}, values.data());
    return values;
  }
  const Matrix x = site.domain.of_rows(lattice.in_space().points);
  Vector row(u.cols());
  for (Index j = 0; j < u.rows(); ++j) {
    const Vector temperatures = u.row(j);
    program.evaluate({{x.col(0).data(), x.col(1).data(), x.col(2).data()}, u.cols(), temperatures.data()},
                     {site.times.at(lattice.in_time().points(j, 0))}, row.data());
    values.row(j) = row;
  }
  return values;
}

// Each axis that is interpolated magnifies the errors of those after it.
NearPolynomial near_polynomial(const Program& program, const data::Site& site, const Cube& u, double wanted,
                               int highest) {
  data::Extent extent = site.extent({});
  extent.box[formula::temperature_variable] = u.range();
  formula::Motion motion = extent.motion();
  for (int axis = 0; axis < 4; ++axis) motion[formula::temperature_variable][axis] = u.degree(axis);
  const formula::Enclosures real(program, extent.box, motion);
  if (!real.result().is_analytic()) return {};

  NearPolynomial near{{}, 0};
  double magnification = 1;
  for (int axis = 0; axis < 4; ++axis) {
    const AxisDistance distance(real, extent, u, axis);
    int& degree = near.degrees[axis];
    const auto cost = [&] { return magnification * (1 + lebesgue_constant(degree)) * distance(degree); };
    while (degree < highest && cost() > wanted / (site.dim() + 1)) ++degree;
    near.distance += cost();
    if (distance(degree) > 0) magnification *= lebesgue_constant(degree);
  }
  return near;
}

Composition::Composition(const Program& value, const Program& slope, const data::Site& site, const Cube& u,
                         bool has_factor, double wanted)
    : lattice(site.domain.reference(), {1, 1, 1, 1}, {1, 1, 1, 1}) {
  constexpr int most_samples = 30'000, most_windows = 128;
  constexpr int spare_degrees = 6;
  const basis::ReferenceCell cell = lattice.cell;
  const std::array<double, 4> changes = changes_along(value, site, u);
  const double total = std::accumulate(changes.begin(), changes.end(), 0.0);
  time_share = total > 0 ? changes[time_axis] / total : 0;

  const Line whole = line_on(value, slope, box_of(site, {}, u.range()));
  const PerAxis own{u.degree(0), u.degree(1), u.degree(2), u.degree(3)};
  const PerAxis points =
      points_for(whole.distance <= wanted && whole.slope == 0 ? PerAxis() : own, u, has_factor);
  const int windows = std::min(most_windows, most_samples / (points[0] * points[1] * points[2] * points[3]));
  if (!(whole.distance <= wanted)) {
    const int highest = (cell.dim() < 3 ? 2 : 1) * std::max(u.degree(0), u.degree(time_axis)) + spare_degrees;
    const NearPolynomial near = near_polynomial(value, site, u, wanted / 2, highest);
    // The samples are those of the formula and not of its polynomial, so the distance counts twice.
    if (2 * near.distance <=
        std::max(wanted, whole.distance / std::pow(std::max(windows, 1), 2.0 / (cell.dim() + 1)))) {
      lattice = Lattice(cell, {1, 1, 1, 1}, points_for(near.degrees, u, has_factor));
      is_piecewise = false;
      values = values_on(value, site, lattice, u.on(lattice));
      doubts = Matrix::Constant(values.rows(), values.cols(), 2 * near.distance);
      return;
    }
  }
  lattice = Lattice(cell, parts_for(changes, whole.distance <= wanted ? 1 : whole.distance / wanted, windows),
                    points);
  sample_lines(value, slope, site, u, *this);
}

}  // namespace equiflux::estimate
