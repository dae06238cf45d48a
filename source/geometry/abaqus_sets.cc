#include "equiflux/geometry/abaqus_sets.h"

#include "equiflux/geometry/scanner.h"
#include "equiflux/support/text.h"

namespace equiflux::geometry::abaqus {
namespace {

/// Sets may list numbers that nothing has.
void add_numbered(const Numbering& numbering, long number, const Line& line, std::vector<int>& members) {
  const auto found = numbering.find(number);
  if (found == numbering.end() || found->second == Scope::left_out) return;
  if (found->second == Scope::ambiguous)
    line.refuse(fmt::format("two elements have the number {}. Renumber the elements.", number));
  members.push_back(found->second);
}

void append(std::vector<int>& members, const std::vector<int>& more) {
  members.insert(members.end(), more.begin(), more.end());
}

}  // namespace

std::optional<std::pair<Item, std::string>> set_defined_by(const Block& block) {
  const std::string& keyword = block.keyword;
  if (keyword == "nset" || ((keyword == "node" || keyword == "ngen") && !block.option("nset").empty()))
    return std::pair(Item::node, block.required("nset"));
  if (keyword == "elset" || ((keyword == "element" || keyword == "elgen") && !block.option("elset").empty()))
    return std::pair(Item::element, block.required("elset"));
  return std::nullopt;
}

Sets::Sets(const std::vector<Scope*>& scopes, Model& model) : model_(model) {
  for (const Scope* scope : scopes)
    for (const Block* block : scope->blocks)
      if (const auto set = set_defined_by(*block))
        definitions_[{scope, set->first, text::folded(set->second)}].push_back(block);
}

// Decks that were edited by hand leave out the name of their only instance.
const Scope* Sets::only_instance_for(const Scope& scope) const {
  return &scope == &model_.assembly && model_.instances.size() == 1 ? model_.instances.begin()->second
                                                                    : nullptr;
}

std::vector<int> Sets::named(const Scope& scope, Item item, std::string_view name, const Line& line,
                             const Block* user) {
  std::vector<int> members;
  const Scope* other = only_instance_for(scope);
  const std::optional<long> number = whole_number(name);
  // Converters name sets by numbers. On a line of data, such a word is the node or element if there is one.
  const bool is_member = number && line.text[0] != '*' && scope.numbers(item).count(*number) > 0;
  const auto found =
      is_member ? definitions_.end() : definitions_.find({&scope, item, text::folded(bare(name))});
  if (found != definitions_.end()) {
    const bool has_earlier = user != nullptr && found->second.front() < user;
    for (const Block* block : found->second)
      if (!has_earlier || block < user) append(members, added_by(scope, *block));
    model_.spend(count(members) + count(found->second), line);
    return members;
  }
  if (number && (other == nullptr || is_member)) {
    if (item == Item::element && scope.elements.count(*number) == 0)
      warn_of_missing_element(model_.listing, line.place(), *number);
    add_numbered(scope.numbers(item), *number, line, members);
    return members;
  }
  if (const auto [instance, rest] = model_.resolve(scope, name); instance != &scope)
    return named(*instance, item, rest, line);
  if (other != nullptr) return named(*other, item, name, line);
  line.refuse(fmt::format("there is no {} set \"{}\". Define it, or export the mesh again.",
                          item == Item::node ? "node" : "element", text::excerpt(bare(name))));
}

std::vector<int> Sets::generated(const Scope& scope, Item item, const Line& line) {
  std::vector<std::string_view> fields = fields_of(line);
  if (fields.empty()) return {};
  fields.resize(3);
  const long first = line.whole(fields[0]);
  const long last = line.whole(fields[1], first);
  const long step = std::max(line.whole(fields[2]), 1L);
  if (last < first) line.refuse("GENERATE needs the first number before the last. Exchange them.");
  const Scope* other = only_instance_for(scope);
  const Numbering& numbering =
      (other != nullptr && scope.numbers(item).empty() ? *other : scope).numbers(item);
  const long steps = (last - first) / step;
  model_.spend(static_cast<double>(std::min<long>(steps, count(numbering))), line);
  std::vector<int> members;
  for (long n = 0; n <= steps && steps < count(numbering); ++n)
    add_numbered(numbering, first + n * step, line, members);
  for (auto entry = numbering.begin(); entry != numbering.end() && steps >= count(numbering); ++entry)
    if (entry->first >= first && entry->first <= last && (entry->first - first) % step == 0)
      add_numbered(numbering, entry->first, line, members);
  return members;
}

std::vector<int> Sets::nodes_of_elements(const std::vector<int>& elements, const Line& line) {
  model_.spend(8.0 * count(elements), line);
  std::vector<int> nodes;
  for (const int position : elements) {
    const Listing::Element& element = model_.listing.elements[position];
    nodes.insert(nodes.end(), element.corners.begin(),
                 element.corners.begin() + topology(element.kind).corners);
  }
  return nodes;
}

std::vector<int> Sets::listed_in(const Scope& scope, const Block& block, Item item) {
  const Scope* source = &scope;
  if (block.has("instance")) {
    const auto found = model_.instances.find(text::folded(block.option("instance")));
    if (found == model_.instances.end())
      block.line.refuse(fmt::format("there is no instance \"{}\". Export the mesh again.",
                                    text::excerpt(block.option("instance"))));
    source = found->second;
  }
  std::vector<int> members;
  if (item == Item::node && block.has("elset"))
    members = nodes_of_elements(named(*source, Item::element, block.option("elset"), block.line), block.line);
  for (const Line& line : block.data) {
    if (block.has("generate")) {
      append(members, generated(*source, item, line));
      continue;
    }
    for (const std::string_view field : fields_of(line))
      if (!field.empty())
        append(members, named(*source, item, field, line, source == &scope ? &block : nullptr));
  }
  std::sort(members.begin(), members.end());
  members.erase(std::unique(members.begin(), members.end()), members.end());
  return members;
}

const std::vector<int>& Sets::added_by(const Scope& scope, const Block& block) {
  if (const auto made = scope.made.find(&block); made != scope.made.end()) return made->second;
  if (const auto found = known_.find({&scope, &block}); found != known_.end()) return found->second;
  constexpr int deepest = 100;
  if (++depth_ > deepest)
    block.line.refuse(
        "this set is defined by itself, or by a chain of over 100 later ones. Define its members first.");
  std::vector<int> members;
  if (block.keyword == "nset" || block.keyword == "elset")
    members = listed_in(scope, block, set_defined_by(block).value().first);
  --depth_;
  return known_[{&scope, &block}] = std::move(members);
}

}  // namespace equiflux::geometry::abaqus
