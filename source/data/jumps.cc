#include "equiflux/data/jumps.h"

#include "equiflux/formula/enclosure.h"

#include <cfloat>

namespace equiflux::data {

double just_before(double t) {
  return t * (1 - 64 * DBL_EPSILON);
}

double just_after(double t) {
  return t > 0 ? t * (1 + 64 * DBL_EPSILON) : 1e-100;
}

basis::Step interior_of(const basis::Step& step) {
  constexpr double negligible = 1e-30;
  return {std::max(just_after(step.start), negligible * step.end), just_before(step.end), step.degree};
}

std::optional<double> next_switch(const Model& model, const mesh::CoarseMesh& mesh, double start,
                                  double end) {
  const auto [low, high] = mesh.bounding_box();
  std::optional<double> first;
  for (const formula::Program* program : model.time_dependent_data()) {
    const formula::Interval times{just_after(start), just_before(first.value_or(end))};
    if (times.width() <= 0) break;
    if (const auto found =
            first_switch(*program, {{{low[0], high[0]}, {low[1], high[1]}, {low[2], high[2]}, times}}))
      first = found;
  }
  return first;
}

}  // namespace equiflux::data
