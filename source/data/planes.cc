#include "equiflux/data/planes.h"

#include <Eigen/LU>

namespace equiflux::data {
namespace {

/// Lebesgue's constant for the quadratic through the ends and the middle of an interval.
constexpr double lebesgue = 1.25;

/// The ends and the middle of some axes of a window, the first axis running fastest.
class Lattice {
 public:
  Lattice(const Site& site, const Window& window, bool with_time) : window_(window), dim_(site.dim()) {
    for (int axis = 0; axis < dim_; ++axis) axes_.push_back(axis);
    for (const int axis : axes_) strides_[axis + 1] = 3 * strides_[axis];
    points_.resize(strides_[dim_], 3);
    for (int n = 0; n < points_.rows(); ++n)
      points_.row(n) =
          site.reference_point(window, {digit(n, 0) / 2.0, digit(n, 1) / 2.0, digit(n, 2) / 2.0, 0});
    if (with_time) {
      axes_.push_back(time_axis);
      strides_[dim_ + 1] = 3 * strides_[dim_];
    }
    for (int n = 0; n < size(); ++n)
      if (is_at_ends(n, count(axes_))) corners_.push_back(n);
  }

  /// In the reference cell.
  const Matrix& points() const { return points_; }

  /// From the values at all nodes, and bounds E(3) for each axis.
  PlaneFit fit(const View& values, const std::array<double, 4>& beyond_quadratics) const {
    PlaneFit result{plane_through(values)};
    // The quadratic interpolant less the plane: a multilinear part, which is extreme at the corners, and one
    // bulge for each axis.
    const auto miss = [&](int n) { return values(n, 0) - result.plane(point(n), time(n)); };
    Interval range{HUGE_VAL, -HUGE_VAL};
    for (const int n : corners_) range = hull(range, {miss(n), miss(n)});
    for (int k = 0; k < count(axes_); ++k) {
      const Interval bulge = bulge_along(values, k);
      // Interpolating along this axis errs by (1 + Λ)/2 · E(3), which the earlier axes' interpolation
      // magnifies.
      const double rest = std::pow(lebesgue, k) * (1 + lebesgue) / 2 * beyond_quadratics[axes_[k]];
      range = {range.low + bulge.low - rest, range.high + bulge.high + rest};
      double twist = 0;
      for (const int n : corners_)
        if (digit(n, k) == 0) twist = std::max(twist, std::abs(miss(n + 2 * strides_[k]) - miss(n)));
      result.bend[axes_[k]] = bulge.width() / 2 + rest + twist / 4;
    }
    result.error = range.width() / 2;
    if (std::isfinite(result.error)) result.plane.value += range.middle();
    return result;
  }

 private:
  int size() const { return strides_[axes_.size()]; }
  int digit(int n, int k) const { return k < count(axes_) ? n / strides_[k] % 3 : 0; }
  Point point(int n) const { return points_.row(n % points_.rows()); }
  double time(int n) const { return window_.sides[time_axis].at(digit(n, dim_) / 2.0); }

  /// Whether a node lies at an end of each of the first few axes.
  bool is_at_ends(int n, int axes) const {
    for (int k = 0; k < axes; ++k)
      if (digit(n, k) == 1) return false;
    return true;
  }

  /// The plane with the same mean at the corners, and the same mean change along each axis.
  Plane plane_through(const View& values) const {
    Plane plane;
    Tensor edges = Tensor::Identity();
    edges.topRows(dim_).setZero();
    Eigen::Vector4d changes = Eigen::Vector4d::Zero();
    const double weight = 1.0 / count(corners_);
    for (const int n : corners_) {
      plane.centre += weight * point(n);
      plane.centre_time += weight * time(n);
      plane.value += weight * values(n, 0);
      for (int k = 0; k < count(axes_); ++k) {
        if (digit(n, k) != 0) continue;
        const int other = n + 2 * strides_[k];
        changes[axes_[k]] += 2 * weight * (values(other, 0) - values(n, 0));
        if (k < dim_) edges.row(k) += 2 * weight * (point(other) - point(n)).transpose();
      }
    }
    plane.slope = edges.inverse() * changes.head<3>();
    if (!plane.slope.allFinite()) plane.slope.setZero();  // any plane will do, since its error is measured
    plane.rate = changes[time_axis] / window_.width(time_axis);
    return plane;
  }

  /// The range of the quadratic less the linear interpolant along one axis, which is then interpolated
  /// linearly along the earlier axes and quadratically along the later ones.
  Interval bulge_along(const View& values, int k) const {
    Interval heights{HUGE_VAL, -HUGE_VAL};
    for (int n = 0; n < size(); ++n)
      if (digit(n, k) == 1 && is_at_ends(n, k)) {
        const double height = values(n, 0) - (values(n - strides_[k], 0) + values(n + strides_[k], 0)) / 2;
        heights = hull(heights, {height, height});
      }
    const double radius = std::pow(lebesgue, count(axes_) - 1 - k) * heights.width() / 2;
    return hull({0, 0}, Interval{heights.middle() - radius, heights.middle() + radius});
  }

  const Window& window_;
  int dim_;
  std::vector<int> axes_, corners_;
  std::array<int, 5> strides_{1, 1, 1, 1, 1};
  Matrix points_;
};

/// The surveyed formula's values. Points on the window's rim are moved into its core.
Matrix values_in_core(const Survey& survey, Matrix points, std::vector<double> times) {
  const formula::Box& core = survey.core();
  for (int i = 0; i < 3; ++i) points.col(i) = points.col(i).cwiseMax(core[i].low).cwiseMin(core[i].high);
  for (double& t : times) t = std::clamp(t, core[time_axis].low, core[time_axis].high);
  return evaluate(survey.values().program(), points, times);
}

std::array<double, 4> beyond_quadratics(Survey& survey, int axes) {
  std::array<double, 4> errors{};
  for (int axis = 0; axis < axes; ++axis) {
    survey.explore(axis, 3);
    errors[axis] = survey.error(axis, 3);
  }
  return errors;
}

}  // namespace

PlaneFit fit_level(const Site& site, const Window& window, Survey& survey) {
  const bool moves = !survey.has_degree(time_axis, 0);
  const Lattice lattice(site, window, moves);
  std::vector<double> times;
  for (const double fraction : moves ? std::vector{0.0, 0.5, 1.0} : std::vector{0.5})
    times.push_back(site.times.at(window.sides[time_axis].at(fraction)));
  Matrix values = values_in_core(survey, site.domain.of_rows(lattice.points()), times);
  values.resize(values.size(), 1);
  return lattice.fit(values, beyond_quadratics(survey, 4));
}

std::vector<PlaneFit> fit_at_times(const Integrand& integrand, const Site& site, const Window& window,
                                   const TimeRule& rule, Survey& survey) {
  const Lattice lattice(site, window, false);
  const Matrix values = density_at(integrand, lattice.points()).asDiagonal() *
                        values_in_core(survey, site.domain.of_rows(lattice.points()), rule.times(site.times));
  const std::array<double, 4> errors = beyond_quadratics(survey, site.dim());
  std::vector<PlaneFit> fits;
  for (Index j = 0; j < values.cols(); ++j) fits.push_back(lattice.fit(values.col(j), errors));
  return fits;
}

Interval range_on(const Site& site, const Window& window, const Plane& plane) {
  Interval range{HUGE_VAL, -HUGE_VAL};
  for (int corner = 0; corner < 1 << site.dim(); ++corner) {
    const Point x = site.reference_point(window, corner_fractions(corner));
    for (const double fraction : {window.sides[time_axis].low, window.sides[time_axis].high})
      range = hull(range, {plane(x, fraction), plane(x, fraction)});
  }
  return range;
}

}  // namespace equiflux::data
