#include "equiflux/flux/slack.h"

namespace equiflux::flux {

double Slack::slowness(const mesh::Cell& cell, int degree) const {
  if (cell.shape->is_axial()) return 0;  // its values are not bounded by their norm
  const double resolved = cell.shape->poincare() / degree;
  return square(resolved) * storage(cell) / model_->coefficients(cell).conductance();
}

double Slack::storage(const mesh::Cell& cell) const {
  return model_->coefficients(cell).thermal_mass() * cell.shape->least_mass() / horizon_;
}

double Slack::trace_parameter(const mesh::Cell& cell, int face) const {
  const double ratio =
      square(cell.shape->trace_length(face)) * storage(cell) / model_->coefficients(cell).conductance();
  return std::sqrt(std::sqrt(1 + 4 * ratio));
}

double Slack::skin(const mesh::Cell& cell, int face) const {
  return 2 * storage(cell) / (1 + square(trace_parameter(cell, face)));
}

double Slack::film(const mesh::Cell& cell, int face) const {
  return model_->coefficients(cell).transfer(face) * cell.size_to(cell.reference().dim() - 1) *
         cell.shape->least_area(face) * cell.shape->least_transfer(face);
}

bool Slack::has_film(const mesh::Cell& cell, int face) const {
  constexpr double least_biot_number = 1e-9;
  return film(cell, face) > least_biot_number * model_->coefficients(cell).conductance();
}

}  // namespace equiflux::flux
