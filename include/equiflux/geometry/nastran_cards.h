#pragma once

#include "equiflux/geometry/line.h"
#include "equiflux/support/includes.h"

namespace equiflux::geometry::nastran {

/// An entry of the bulk data, with its continuations.
struct Card {
  Line line;         ///< its first
  std::string name;  ///< in lower case
  std::vector<std::string> fields;

  /// Blank beyond the last.
  std::string_view field(std::size_t n) const { return n < fields.size() ? fields[n] : std::string_view(); }
  long whole(std::size_t n) const { return line.whole(field(n)); }
  double real(std::size_t n) const { return line.real(field(n)); }
};

struct Visitor {
  std::function<void(const Card&)> card;
  std::function<void(std::string_view)> comment;
};

/// Visits the bulk data of a deck and of the files that it includes, in small, large or free fields.
void read_cards(std::string_view content, const std::string& name, files::Includes& includes,
                const Visitor& visitor);

}  // namespace equiflux::geometry::nastran
