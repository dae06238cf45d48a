#pragma once

#include <map>
#include <string>

namespace equiflux::data {

/// What a bound's reader must know about the data. Texts name the formula and the place.
struct Findings {
  /// Why no bound can be claimed; empty if one can.
  std::string failure;
  /// What the bound takes on trust, and what makes it needlessly large. Each formula's label has one entry.
  std::map<std::string, std::string> assumptions, warnings;

  /// Keeps what it has, and takes the rest of the other's.
  void add(const Findings& other);

  /// Collective. Gives every rank the findings of all.
  void share();
};

}  // namespace equiflux::data
