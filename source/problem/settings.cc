#include "equiflux/problem/settings.h"

#include "equiflux/problem/names_in_use.h"
#include "equiflux/support/limits.h"

#include <algorithm>

namespace equiflux::problem {
namespace {

void warn_of_time_in_steady_data(Settings& settings) {
  const Physics& physics = settings.physics;
  const auto has_time = [](const NamedFormula& item) {
    return item.value && item.value->depends_on(formula::time_mask);
  };
  for (const ByName* data :
       {&physics.source, &physics.temperature, &physics.heat_flux, &physics.ambient_temperature,
        &physics.power, &physics.boundary_power, &physics.emissivity, &physics.radiation_temperature})
    if (std::any_of(data->items.begin(), data->items.end(), has_time))
      settings.warnings.push_back(
          fmt::format("{} depends on t. The steady problem takes it at t = 0.", data->entry.label()));
}

formula::Program at_start(const formula::Program& program) {
  return formula::Program(at_time(program.expression(), 0), program.label());
}

void end_slabs_at_answer_times(Settings& settings) {
  std::vector<double>& breakpoints = settings.physics.breakpoints;
  const std::vector<double> times = settings.answer_times();
  breakpoints.insert(breakpoints.end(), times.begin(), times.end() - 1);
  std::sort(breakpoints.begin(), breakpoints.end());
  breakpoints.erase(std::unique(breakpoints.begin(), breakpoints.end()), breakpoints.end());
}

}  // namespace

bool depends_on_temperature(const ByName& parameter) {
  return std::any_of(parameter.items.begin(), parameter.items.end(),
                     [](const NamedFormula& item) { return item.depends_on(formula::temperature_mask); });
}

bool Settings::adapts() const {
  return adaptivity.tolerance || adaptivity.temperature_tolerance ||
         std::any_of(questions.begin(), questions.end(),
                     [](const Question& question) { return question.half_width.has_value(); });
}

// Of output times that differ by round-off, the last counts. A slab ends at a breakpoint just before one, and
// so does the answer.
std::vector<double> Settings::answer_times() const {
  constexpr double round_off = 2 * limits::shortest_step;
  std::vector<double> times;
  const auto add = [&](double t) {
    if (!times.empty() && t <= times.back() * (1 + round_off)) times.pop_back();
    times.push_back(t);
  };
  const std::vector<double>& stops = physics.breakpoints;
  for (const double t : output.times) {
    if (!(t > 0 && t < physics.end_time)) continue;
    const auto stop = std::lower_bound(stops.begin(), stops.end(), t * (1 - round_off));
    add(stop != stops.end() ? std::min(*stop, t) : t);
  }
  add(physics.end_time);
  return times;
}

Settings as_steady(Settings settings) {
  Physics& physics = settings.physics;
  physics.is_steady = true;
  physics.starts_steady = false;
  physics.end_time = 1;
  physics.breakpoints.clear();

  Discretization& discretization = settings.discretization;
  discretization.level = at_start(discretization.level);
  discretization.space_degree = at_start(discretization.space_degree);
  discretization.time_degree = formula::Program(0);
  discretization.steps = 1;
  discretization.time_points.clear();

  settings.adaptivity.time = Adaptation::none;
  settings.output.times.clear();
  if (settings.output.fields == Fields::times) settings.output.fields = Fields::every_slab;
  return settings;
}

Settings reconciled(Settings settings) {
  settings.geometry.names_in_use = names_in_use(settings);
  if (settings.physics.is_steady) {
    warn_of_time_in_steady_data(settings);
    if (settings.physics.exact) settings.physics.exact = at_start(*settings.physics.exact);
    return as_steady(std::move(settings));
  }
  if (!settings.wants_answers()) return settings;
  end_slabs_at_answer_times(settings);
  const bool adapts_space = settings.adapts() && settings.adaptivity.space != Adaptation::none;
  if (settings.discretization.mesh_moves() && !adapts_space)
    refuse(
        "Quantities and Adaptivity/Temperature tolerance need one mesh for the whole run, but "
        "Discretization/Refinement level or Space degree depends on t. Remove t there.");
  return settings;
}

}  // namespace equiflux::problem
