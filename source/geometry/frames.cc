#include "equiflux/geometry/frames.h"

#include <Eigen/Geometry>

#include <cmath>

namespace equiflux::geometry {
namespace {

std::pair<double, double> cosine_and_sine(double angle) {
  const double radians = std::remainder(angle, 360) * M_PI / 180;
  if (std::remainder(angle, 90) == 0) return {std::round(std::cos(radians)), std::round(std::sin(radians))};
  return {std::cos(radians), std::sin(radians)};
}

}  // namespace

Point from_cylindrical(const Point& x) {
  const auto [cosine, sine] = cosine_and_sine(x[1]);
  return {x[0] * cosine, x[0] * sine, x[2]};
}

Point from_spherical(const Point& x) {
  const auto [cosine, sine] = cosine_and_sine(x[2]);
  return from_cylindrical({x[0] * cosine, x[1], x[0] * sine});
}

Tensor axes_from(const Point& first, const Point& second, const Line& line) {
  constexpr double least_sine = 1e-9;
  const Point across = first.cross(second);
  if (!(across.norm() > least_sine * first.norm() * second.norm()))
    line.refuse("the points of this coordinate system lie on one line. Give three that span a plane.");
  Tensor axes;
  axes << first.normalized(), across.cross(first).normalized(), across.normalized();
  return axes;
}

basis::Placement turn_about(const Point& a, const Point& b, double angle, const Line& line) {
  if (angle == 0) return {};
  if (a == b) line.refuse("the axis of this rotation has no direction. Give two different points.");
  const auto [cosine, sine] = cosine_and_sine(angle);
  const Point axis = (b - a).normalized();
  Tensor turn = cosine * Tensor::Identity() + (1 - cosine) * axis * axis.transpose();
  for (int i = 0; i < 3; ++i) turn.col(i) += sine * axis.cross(Point::Unit(i));
  return {a - turn * a, turn};
}

}  // namespace equiflux::geometry
