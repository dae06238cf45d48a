#include "equiflux/data/window.h"

#include "equiflux/basis/quadrature.h"

#include <fmt/format.h>

#include <cfloat>

namespace equiflux::data {

namespace {

// A multilinear function is extreme at the corners.
Extent straight_extent(const Site& site, const Window& window) {
  const int corners = 1 << site.dim();
  std::array<Point, 8> at;
  for (int c = 0; c < corners; ++c) at[c] = site.domain(site.reference_point(window, corner_fractions(c)));
  Extent result;
  for (int i = 0; i < 3; ++i) {
    result.box[i] = {at[0][i], at[0][i]};
    for (int c = 1; c < corners; ++c) {
      result.box[i] = hull(result.box[i], {at[c][i], at[c][i]});
      for (int axis = 0; axis < site.dim(); ++axis)
        result.reach[axis][i] =
            std::max(result.reach[axis][i], std::abs(at[c][i] - at[c ^ (1 << axis)][i]) / 2);
    }
  }
  return result;
}

// From Bernstein's coefficients, which are formed so that a constant coordinate keeps its digits.
Extent curved_extent(const Site& site, const Window& window) {
  constexpr std::array strides{1, 3, 9};
  const int size = ReferenceCell(site.dim()).modes(2);
  const auto digit = [&](int n, int axis) { return n / strides[axis] % 3; };
  std::array<Point, 27> at;
  for (int n = 0; n < size; ++n)
    at[n] = site.domain(
        site.reference_point(window, {digit(n, 0) / 2.0, digit(n, 1) / 2.0, digit(n, 2) / 2.0, 0}));
  for (int axis = 0; axis < site.dim(); ++axis)
    for (int n = 0; n < size; ++n)
      if (digit(n, axis) == 1)
        at[n] += ((at[n] - at[n - strides[axis]]) + (at[n] - at[n + strides[axis]])) / 2;

  Extent result;
  for (int i = 0; i < 3; ++i) {
    result.box[i] = {at[0][i], at[0][i]};
    for (int n = 0; n < size; ++n) {
      result.box[i] = hull(result.box[i], {at[n][i], at[n][i]});
      for (int axis = 0; axis < site.dim(); ++axis) {
        if (digit(n, axis) != 1) continue;
        const double before = at[n - strides[axis]][i] - at[n][i];
        const double after = at[n + strides[axis]][i] - at[n][i];
        result.bend[axis][i] = std::max(result.bend[axis][i], std::abs(before + after) / 8);
        result.reach[axis][i] =
            std::max({result.reach[axis][i], std::abs(after - before) / 2, result.bend[axis][i]});
      }
    }
  }
  return result;
}

}  // namespace

std::array<Window, 2> Window::split(int axis, double fraction) const {
  std::array<Window, 2> parts{*this, *this};
  parts[0].sides[axis].high = parts[1].sides[axis].low = sides[axis].at(fraction);
  return parts;
}

Window Window::line(int axis) const {
  Window result = *this;
  for (int other = 0; other < 4; ++other)
    if (other != axis) result.sides[other] = {sides[other].middle(), sides[other].middle()};
  return result;
}

formula::Motion Extent::motion() const {
  formula::Motion degrees{};
  for (int axis = 0; axis < 4; ++axis)
    for (int variable = 0; variable < 4; ++variable)
      degrees[variable][axis] = bend[axis][variable] > 0 ? 2 : reach[axis][variable] > 0 ? 1 : 0;
  return degrees;
}

// The ellipse has its foci at the ends of the axis, and the half-axes (ρ ± 1/ρ)/2 times the reach. The second
// polynomial maps it to the ellipse for ρ².
formula::Rectangles Extent::on_ellipse(int axis, double rho) const {
  formula::Rectangles variables;
  for (int i = 0; i < 4; ++i) {
    const double beyond =
        ((rho + 1 / rho) / 2 - 1) * reach[axis][i] + square(rho - 1 / rho) / 2 * bend[axis][i];
    const double above = (rho - 1 / rho) / 2 * (reach[axis][i] + (rho + 1 / rho) * bend[axis][i]);
    variables[i] = {{box[i].low - beyond, box[i].high + beyond}, above};
  }
  return variables;
}

bool Extent::resolves(int axis, double ulps) const {
  for (int i = 0; i < 4; ++i)
    if (2 * reach[axis][i] > ulps * DBL_EPSILON * box[i].greatest()) return true;
  return false;
}

Point Site::reference_point(const Window& window, const Fractions& at) const {
  Point x = Point::Zero();
  for (int axis = 0; axis < dim(); ++axis) x[axis] = window.sides[axis].at(at[axis]);
  return basis::collapse(domain.reference(), x);
}

std::array<double, 4> Site::event_at(const Window& window, const Fractions& at) const {
  return event(domain(reference_point(window, at)), times.at(window.sides[time_axis].at(at[time_axis])));
}

Extent Site::extent(const Window& window) const {
  Extent result = domain.is_curved() ? curved_extent(*this, window) : straight_extent(*this, window);
  const Interval& during = window.sides[time_axis];
  result.box[formula::time_variable] = {times.at(during.low), times.at(during.high)};
  result.reach[time_axis][formula::time_variable] = result.box[formula::time_variable].width() / 2;
  return result;
}

// The collapsed axes have the weights 2(1 − b) and 3(1 − c)².
double Site::share_in_space(const Window& window) const {
  double share = 1;
  for (int axis = 0; axis < dim(); ++axis) {
    const double near = 1 - window.sides[axis].high;
    const double far = 1 - window.sides[axis].low;
    share *= window.width(axis);
    if (domain.reference().is_simplex() && axis > 0)
      share *= axis == 1 ? near + far : near * (near + far) + far * far;
  }
  return share;
}

std::string Site::place(const Window& window) const {
  const auto [x, y, z, t] = event_at(window, middle);
  // The middle of a narrow window at 0 reads better as 0.
  const double size = (domain(domain.reference().centre()) - domain(Point::Zero())).norm();
  const auto tidy = [](double value, double unit) { return std::abs(value) < 1e-9 * unit ? 0 : value; };
  return fmt::format("({:g}, {:g}, {:g}), t = {:g}", tidy(x, size), tidy(y, size), tidy(z, size),
                     tidy(t, times.width()));
}

Fractions corner_fractions(int corner) {
  Fractions at{};
  for (int axis = 0; axis < 4; ++axis) at[axis] = corner >> axis & 1;
  return at;
}

bool can_halve(const Window& window, const Extent& extent, int axis) {
  // Near 0 floating point resolves much more, and a search has to end somewhere.
  constexpr double least_width = 1e-40;
  constexpr double ulps = 64;
  return window.width(axis) > std::max(least_width, ulps * DBL_EPSILON * window.sides[axis].high) &&
         extent.resolves(axis, ulps);
}

std::optional<int> deciding_axis(const Site& site, const Window& window, const formula::Enclosures& values,
                                 int instruction) {
  const auto [a, b] = values.deciding_operands(instruction);
  const Extent extent = site.extent(window);
  std::vector<int> candidates;
  for (int axis = 0; axis < 4; ++axis)
    if ((values[a].degrees[axis] > 0 || values[b].degrees[axis] > 0) && can_halve(window, extent, axis))
      candidates.push_back(axis);
  if (candidates.size() < 2) return candidates.empty() ? std::nullopt : std::optional(candidates[0]);

  std::optional<int> best;
  std::pair<double, double> greatest{-1, 0};
  for (const int axis : candidates) {
    const formula::Enclosures along(values.program(), site.extent(window.line(axis)).box);
    // Lines through the middle can miss all change, or all run into a pole. The widths then decide.
    const std::pair change(std::min(along[a].width() + along[b].width(), DBL_MAX), window.width(axis));
    if (change > greatest) std::tie(best, greatest) = std::pair(axis, change);
  }
  return best;
}

}  // namespace equiflux::data
