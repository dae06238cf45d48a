#pragma once

#include "equiflux/geometry/abaqus_deck.h"
#include "equiflux/geometry/kinds.h"

#include <optional>

namespace equiflux::geometry::abaqus {

enum class Use { applied, skipped };

/// Spells out the abbreviated options of a keyword that is applied. Throws an InputError for a keyword or
/// option that is not known to leave the geometry and the groups alone.
Use check_keyword(Block& block);

/// Whether a keyword gives elements a material, as *SOLID SECTION does.
bool is_section(const std::string& keyword);

/// Whether it joins parts that share no nodes, as *TIE does.
bool is_joint(const std::string& keyword);

struct ElementType {
  /// They number their sides differently, and a beam may list a further node that orients it.
  enum class Family { solid, shell, beam };
  Kind kind;
  int nodes;
  Family family;
  bool is_axisymmetric;
};

/// By its name, in lower case.
std::optional<ElementType> element_type(const std::string& name);

/// Whether it is a mass, spring, connector or the like, which takes up no room.
bool has_no_extent(const std::string& type);

}  // namespace equiflux::geometry::abaqus
