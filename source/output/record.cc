#include "equiflux/output/record.h"

namespace equiflux::output {

std::optional<double> Record::indicator() const {
  return no_bound.empty() ? std::optional(totals.bound()) : std::nullopt;
}

std::string Record::why_unbounded() const {
  return no_bound.empty() && nonlinear ? nonlinear->unproved : no_bound;
}

std::optional<double> Record::bound() const {
  return why_unbounded().empty() && proof == data::Proof::energy ? indicator() : std::nullopt;
}

std::optional<double> Record::rms_bound(const data::Model& model) const {
  if (!why_unbounded().empty() || proof == data::Proof::heat) return std::nullopt;
  return error_at_end / std::sqrt(model.total_capacity());
}

std::optional<double> Record::mean_bound(const data::Model& model) const {
  if (!nonlinear || proof != data::Proof::heat) return rms_bound(model);
  return why_unbounded().empty() ? std::optional(nonlinear->mean_bound(model)) : std::nullopt;
}

}  // namespace equiflux::output
