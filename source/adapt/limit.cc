#include "equiflux/adapt/limit.h"

#include <fmt/core.h>

#include <map>

namespace equiflux::adapt {
namespace {

const std::map<Limit, std::string>& names() {
  static const std::map<Limit, std::string> table{
      {Limit::fixed_space, "Adaptivity/Space = none"},
      {Limit::fixed_steps, "Adaptivity/Time = none"},
      {Limit::maximum_dofs, "Adaptivity/Maximum DoFs"},
      {Limit::memory, "Solver/Memory"},
      {Limit::deepest_level, "the deepest refinement level"},
      {Limit::shortest_step, "the shortest step"},
      {Limit::number_of_steps, "the number of steps"},
      {Limit::attempts, fmt::format("{} attempts at one slab", most_attempts)},
      {Limit::round_off, "round-off"},
      {Limit::remainder, "the accuracy of the solver and of the integrals of data"},
      {Limit::rounds, "further rounds gained nothing"}};
  return table;
}

}  // namespace

std::string name_of(Limit limit) {
  return names().at(limit);
}

std::string remedy_for(Limit limit) {
  switch (limit) {
    case Limit::memory: return "Give the run more memory or more machines, or loosen the tolerance.";
    case Limit::maximum_dofs: return "Raise Adaptivity/Maximum DoFs, or loosen the tolerance.";
    case Limit::fixed_space: return "Let the space adapt, or refine it.";
    case Limit::fixed_steps: return "Let the steps adapt, or take more.";
    case Limit::rounds: return "If Solver/Tolerance is set, remove it; if not, loosen the tolerance.";
    default: return "";
  }
}

std::optional<Limit> limit_named(const std::string& name) {
  for (const auto& [limit, words] : names())
    if (words == name) return limit;
  return std::nullopt;
}

}  // namespace equiflux::adapt
