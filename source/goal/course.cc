#include "equiflux/goal/course.h"

#include "equiflux/adapt/schedule.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/parallel.h"

#include <cfloat>

namespace equiflux::goal {
namespace {

/// The first of the growing steps, as a part of the time that they cover. A dual starts more roughly than a
/// run.
constexpr double first_step_of_run = 1.0 / 16, first_step_of_dual = 1.0 / 64;

adapt::Itinerary prescribed_steps(const problem::Settings& settings) {
  adapt::Itinerary steps;
  for (double t = 0; t < settings.physics.end_time; t = steps.back().end)
    steps.push_back(adapt::prescribed_step(settings, t));
  return steps;
}

/// The error in degrees counts all of a slab's residual, though the body forgets most of a long slab's. So
/// steps shrink again towards each answer, down to the body's time constant.
std::vector<double> with_approaches(const std::vector<double>& times, const std::vector<double>& answers,
                                    double time_constant) {
  constexpr double shortest = 1e-9;                 // of the whole run
  constexpr double longest = 0.25;                  // of the step that is cut
  constexpr std::array constants_before{32, 8, 2};  // an answer, at which steps end
  std::vector<double> more;
  for (const double t : times) {
    const double length = t - (more.empty() ? 0 : more.back());
    if (std::binary_search(answers.begin(), answers.end(), t))
      for (const double constants : constants_before)
        if (const double before = constants * time_constant;
            before < longest * length && before > shortest * times.back())
          more.push_back(t - before);
    more.push_back(t);
  }
  return more;
}

/// Steps that grow from t = 0, and end wherever a slab must.
adapt::Itinerary graded_steps(const problem::Settings& settings, const data::Model& model,
                              const mesh::CoarseMesh& mesh) {
  constexpr int most_stops = 100'000;
  const double end = settings.physics.end_time;
  std::vector<double> stops = adapt::first_stops(settings.physics, model, mesh, most_stops);
  stops.push_back(end);
  std::vector<double> times = adapt::graded_times(0, stops[0], first_step_of_run * stops[0]);
  times.insert(times.end(), stops.begin() + 1, stops.end());
  if (count(stops) > most_stops) {
    const std::vector<double>& breakpoints = settings.physics.breakpoints;
    times.insert(times.end() - 1,
                 std::upper_bound(breakpoints.begin(), breakpoints.end(), stops[most_stops - 1]),
                 breakpoints.end());
  }
  if (settings.adaptivity.temperature_tolerance)
    times = with_approaches(times, settings.answer_times(), square(model.friedrichs()));
  adapt::Itinerary steps = adapt::steps_ending_at(times, 0);
  for (basis::Step& step : steps) step.degree = adapt::prescribed_time_degree(settings, step.end);
  return steps;
}

/// Collective. The time that heat takes to cross what a typical cell of a quantity resolves.
double crossing_time(const Quantity& quantity, const data::Model& model, const mesh::Grid& grid) {
  double logarithms = 0;
  double cells = 0;
  for (int i = 0; i < grid.size(); ++i) {
    if (!quantity.covers(grid.coarse().trees[grid[i].id.tree])) continue;
    const data::Coefficients coefficients = model.coefficients(grid[i]);
    logarithms += std::log(square(grid[i].shape->poincare() / grid.degree(i)) * coefficients.thermal_mass() /
                           coefficients.conductance());
    ++cells;
  }
  parallel::sum({&logarithms, &cells});
  return std::exp(logarithms / cells);
}

/// Collective. The dual of a mean over a volume starts from a value with jumps, which the mesh smooths out in
/// about a crossing time. If its steps will be adapted, one step towards that is enough to begin with.
std::vector<double> dual_times(const DualProblem& dual, const Quantity& quantity, const data::Model& model,
                               const mesh::Grid& grid, const problem::Settings& settings) {
  if (!dual.period) {
    constexpr double shortest = 1e-9, one_step = 1.0 / 16;
    const double first = first_step_of_dual * settings.physics.end_time;
    const double needed =
        std::max(std::min(crossing_time(quantity, model, grid), first), shortest * dual.horizon);
    if (!settings.adapts() || needed > one_step * first) return adapt::graded_times(0, dual.horizon, needed);
    std::vector<double> times = adapt::graded_times(0, dual.horizon, first);
    times.insert(times.begin(), one_step * times[0]);
    return times;
  }
  const double first = first_step_of_dual * *dual.period;
  std::vector<double> times = adapt::graded_times(0, *dual.period, first);
  if (*dual.period < dual.horizon)
    for (const double t : adapt::graded_times(*dual.period, dual.horizon, first)) times.push_back(t);
  return times;
}

}  // namespace

double length_of_past(const data::Model& model, double end_time) {
  constexpr double time_constants = 20;
  constexpr double shortest = 1e-6;  // of the run, so that it keeps its digits when it is seen from the end
  if (model.before_start() == nullptr) return 0;
  return std::max(time_constants * square(model.friedrichs()), shortest * end_time);
}

std::vector<DualProblem> dual_problems(const std::vector<Quantity>& quantities,
                                       const problem::Settings& settings, const data::Model& model) {
  const std::vector<double> times = settings.answer_times();
  std::vector<DualProblem> duals;
  for (int n = 0; n < count(quantities); ++n) {
    const auto first = static_cast<long>(duals.size());
    for (int k = 0; k < count(times); ++k) {
      std::optional<double> period;
      if (quantities[n].is_on_boundary() && !model.is_steady())
        period = times[k] - (k > 0 ? times[k - 1] : 0);
      auto dual = std::find_if(duals.begin() + first, duals.end(), [&](const DualProblem& other) {
        return std::abs(other.period.value_or(0) - period.value_or(0)) <= 4 * DBL_EPSILON * times[k];
      });
      if (dual == duals.end()) dual = duals.insert(dual, {n, period, 0, {}});
      dual->horizon = times[k] + length_of_past(model, times.back());
      dual->answers.push_back(k);
    }
  }
  return duals;
}

Course first_course(const problem::Settings& settings, const data::Model& model, const mesh::Grid& grid,
                    const std::vector<Quantity>& quantities, const std::vector<DualProblem>& duals) {
  const bool adapts_time = settings.adapts() && settings.adaptivity.time != problem::Adaptation::none;
  Course course;
  course.data_accuracy = settings.discretization.quadrature_tolerance;
  course.sweeps.push_back(adapts_time ? graded_steps(settings, model, grid.coarse())
                                      : prescribed_steps(settings));
  // Steps that will never be refined get a degree more than the primal's.
  const int degree =
      std::clamp(course.sweeps[0].back().degree + (settings.adapts() ? 0 : 1), 1, limits::time_degree);
  for (const DualProblem& dual : duals)
    course.sweeps.push_back(
        model.is_steady() ? course.sweeps[0]
                          : adapt::steps_ending_at(
                                dual_times(dual, quantities[dual.quantity], model, grid, settings), degree));
  // The last of the growing steps is most of the run, and one degree more there often saves a round.
  if (settings.adapts() && !model.is_steady())
    for (int sweep = settings.adaptivity.time == problem::Adaptation::hp ? 0 : 1;
         sweep < count(course.sweeps); ++sweep)
      course.sweeps[sweep].back().degree =
          std::min(course.sweeps[sweep].back().degree + 1, limits::time_degree);
  return course;
}

}  // namespace equiflux::goal
