#include "equiflux/adapt/schedule.h"

#include "equiflux/data/jumps.h"
#include "equiflux/mesh/prescription.h"
#include "equiflux/support/limits.h"

namespace equiflux::adapt {
namespace {

/// Times that differ by round-off are one.
double beyond(double t) {
  return t * (1 + limits::shortest_step);
}

}  // namespace

double next_stop(const problem::Physics& physics, double t) {
  const auto next = std::upper_bound(physics.breakpoints.begin(), physics.breakpoints.end(), beyond(t));
  return next != physics.breakpoints.end() ? *next : physics.end_time;
}

double next_stop(const problem::Physics& physics, const data::Model& model, const mesh::CoarseMesh& mesh,
                 double t, double horizon) {
  const double stop = next_stop(physics, t);
  const std::optional<double> next_switch =
      data::next_switch(model, mesh, beyond(t), std::min(stop, horizon));
  return next_switch && beyond(*next_switch) < stop ? *next_switch : stop;
}

std::vector<double> first_stops(const problem::Physics& physics, const data::Model& model,
                                const mesh::CoarseMesh& mesh, int most) {
  std::vector<double> stops;
  while (count(stops) < most) {
    const double stop = next_stop(physics, model, mesh, stops.empty() ? 0 : stops.back(), HUGE_VAL);
    if (stop >= physics.end_time) break;
    stops.push_back(stop);
  }
  return stops;
}

int prescribed_time_degree(const problem::Settings& settings, double t) {
  return mesh::degree_at(settings.discretization.time_degree, Point::Zero(), t, 0, limits::time_degree);
}

basis::Step prescribed_step(const problem::Settings& settings, double t) {
  const double end_time = settings.physics.end_time;
  double end = end_time;
  if (const auto steps = static_cast<double>(settings.discretization.steps); steps > 0) {
    end = end_time * (std::floor(beyond(t) / end_time * steps) + 1) / steps;
  } else {
    const std::vector<double>& points = settings.discretization.time_points;
    end = *std::upper_bound(points.begin(), points.end() - 1, beyond(t));
  }
  if (const double stop = next_stop(settings.physics, t); stop <= beyond(end)) end = stop;
  return {t, end, prescribed_time_degree(settings, end)};
}

}  // namespace equiflux::adapt
