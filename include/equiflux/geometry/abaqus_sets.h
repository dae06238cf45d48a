#pragma once

#include "equiflux/geometry/abaqus_scope.h"

namespace equiflux::geometry::abaqus {

/// The set that a block adds to, if it adds to one.
std::optional<std::pair<Item, std::string>> set_defined_by(const Block& block);

/// Works out the members of a deck's sets, as positions in the listing. Its methods throw an InputError for a
/// name that is not defined, or is defined by itself.
class Sets {
 public:
  Sets(const std::vector<Scope*>& scopes, Model& model);

  /// What one block adds to its set.
  const std::vector<int>& added_by(const Scope& scope, const Block& block);

  /// What a number or a set's name stands for. As in Abaqus, a set that goes into the set of block `user`
  /// does so as it stands there. One that is defined only later goes in whole.
  std::vector<int> named(const Scope& scope, Item item, std::string_view name, const Line& line,
                         const Block* user = nullptr);

 private:
  std::vector<int> listed_in(const Scope& scope, const Block& block, Item item);
  std::vector<int> generated(const Scope& scope, Item item, const Line& line);
  std::vector<int> nodes_of_elements(const std::vector<int>& elements, const Line& line);
  const Scope* only_instance_for(const Scope& scope) const;

  Model& model_;
  std::map<std::tuple<const Scope*, Item, std::string>, std::vector<const Block*>> definitions_;
  std::map<std::pair<const Scope*, const Block*>, std::vector<int>> known_;
  int depth_ = 0;
};

}  // namespace equiflux::geometry::abaqus
