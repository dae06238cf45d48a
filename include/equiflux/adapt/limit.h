#pragma once

#include <optional>
#include <string>

namespace equiflux::adapt {

constexpr int most_attempts = 200;  ///< at one slab; a rough start can take a hundred

/// What can keep a slab from meeting its share of the tolerance.
enum class Limit {
  fixed_space,
  fixed_steps,
  maximum_dofs,
  memory,
  deepest_level,
  shortest_step,
  number_of_steps,
  attempts,
  round_off,
  remainder,
  rounds
};

/// The words by which summary.json and checkpoints name a limit, and the way back.
std::string name_of(Limit limit);
std::optional<Limit> limit_named(const std::string& name);

/// What a user can do about a limit, as a sentence; empty if nothing.
std::string remedy_for(Limit limit);

}  // namespace equiflux::adapt
