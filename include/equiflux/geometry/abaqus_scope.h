#pragma once

#include "equiflux/geometry/abaqus_keywords.h"
#include "equiflux/geometry/listing.h"
#include "equiflux/support/limits.h"

#include <set>

namespace equiflux::geometry::abaqus {

/// What a deck's numbers and sets stand for.
enum class Item { node, element };

/// An instance with the blocks of its part, or all that lies outside parts and instances. Each has its own
/// numbers and sets.
struct Scope {
  std::string name;   ///< of the instance
  std::string owner;  ///< the part; instances of one part share the names of their sets
  std::vector<const Block*> blocks;
  basis::Placement placement;

  Numbering nodes, elements;
  /// In place of a position: an element number that the deck uses twice, and that of a mass or spring.
  static constexpr int ambiguous = -1, left_out = -2;
  /// The nodes or elements that each block makes.
  std::map<const Block*, std::vector<int>> made;

  const Numbering& numbers(Item item) const { return item == Item::node ? nodes : elements; }
};

/// A deck on its way into a listing.
struct Model {
  explicit Model(const std::string& name) : listing(name) {}

  Listing listing;
  Scope assembly;
  std::map<std::string, Scope*> instances;    ///< by their folded names
  std::vector<ElementType::Family> families;  ///< of the listing's elements
  bool is_from_meshio = false;
  bool has_plane_solids = false;  ///< of plane stress or strain, or of plane conduction

  /// Counts what the deck generates, instances or gathers into sets. Throws an InputError at the limit.
  void spend(double items, const Line& line);
  double items_left = limits::deck_items;

  /// The instance that a name such as Bolt-1.Head opens with, and the rest; else `scope` and the whole name.
  std::pair<const Scope*, std::string> resolve(const Scope& scope, std::string_view name) const;
};

/// Adds a scope's nodes and elements.
void add_geometry(Scope& scope, Model& model);

/// Adds the groups of all scopes: sets, materials and surfaces.
void add_groups(const std::vector<Scope*>& scopes, Model& model);

}  // namespace equiflux::geometry::abaqus
