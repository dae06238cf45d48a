#include "equiflux/geometry/abaqus_sets.h"
#include "equiflux/geometry/scanner.h"
#include "equiflux/support/text.h"

#include <algorithm>

namespace equiflux::geometry::abaqus {
namespace {

using Family = ElementType::Family;
using Offer = Listing::Offer;

/// Names of different kinds do not clash.
enum class NameKind { node_set, element_set, surface };

std::optional<std::pair<NameKind, std::string>> name_given_by(const Block& block) {
  if (block.keyword == "surface") return std::pair(NameKind::surface, block.required("name"));
  const auto set = set_defined_by(block);
  if (!set || block.has("internal")) return std::nullopt;
  return std::pair(set->first == Item::node ? NameKind::node_set : NameKind::element_set, set->second);
}

class GroupReader {
 public:
  GroupReader(const std::vector<Scope*>& scopes, Model& model)
      : model_(model), listing_(model.listing), sets_(scopes, model), dim_(listing_.dim()) {
    for (const Scope* scope : scopes)
      for (const Block* block : scope->blocks)
        if (const auto name = name_given_by(*block))
          names_.try_emplace({name->first, text::folded(name->second)}, Name{name->second, {}})
              .first->second.owners.insert(scope->owner);
  }

  void read(const Scope& scope, const Block& block) {
    if (is_joint(block.keyword)) return warn_of_joint(listing_, block.line.place(), block.title());
    if (is_section(block.keyword)) return read_section(scope, block);
    const auto name = name_given_by(block);
    if (!name) return;
    if (name->first == NameKind::surface) return read_surface(scope, block);
    const std::vector<int>& members = sets_.added_by(scope, block);
    model_.spend(count(members), block.line);
    if (name->first == NameKind::node_set) return add_nodes(groups_of(scope, block, Offer::spare), members);
    for (const int group : groups_of(scope, block, Offer::always)) join(members, group);
  }

  /// A material goes by its own name, unless a set of other cells has that. Call this last.
  void add_materials() {
    std::map<std::string, std::vector<int>> namesakes;
    std::vector<std::vector<int>*> namesake_of(listing_.groups.size());
    for (int g = 0; g < count(listing_.groups); ++g)
      if (const std::string name = text::folded(listing_.groups[g].name); materials_.count(name) > 0)
        namesake_of[g] = &namesakes[name];
    for (int e = 0; e < count(listing_.elements); ++e)
      for (const int g : listing_.elements[e].groups)
        if (namesake_of[g] != nullptr && listing_.elements[e].dim() == dim_) namesake_of[g]->push_back(e);
    for (const auto& [folded, material] : materials_) {
      const bool clashes =
          !namesakes[folded].empty() && cells_among(namesakes[folded]) != cells_among(material.elements);
      const std::string name = clashes ? material.spelling + " (material)" : material.spelling;
      if (clashes)
        listing_.warn("namesake",
                      fmt::format("{}: a set and a material of other cells are both called \"{}\". That name "
                                  "stands for the set, and \"{}\" for the material.",
                                  listing_.source, text::excerpt(material.spelling), text::excerpt(name)));
      join(material.elements, listing_.group({name, {}}));
    }
  }

 private:
  struct Material {
    std::string spelling;  ///< the first
    std::vector<int> elements;
  };
  struct Name {
    std::string spelling;  ///< the first
    std::set<std::string> owners;
  };

  /// A set of an instance goes by Instance.Set, and by its plain name too unless another part or the assembly
  /// has that.
  std::vector<int> groups_of(const Scope& scope, const Block& block, Offer offer) {
    const auto [kind, typed] = name_given_by(block).value();
    const Name& name = names_.at({kind, text::folded(typed)});
    if (scope.name.empty()) return {listing_.group({name.spelling, {}}, offer)};
    const Group in_full{scope.name + "." + name.spelling, {}};
    if (name.owners.size() > 1) return {listing_.group(in_full, offer)};
    return {listing_.group({name.spelling, {}}, offer), listing_.group(in_full, Offer::spare)};
  }

  /// Sorted, and each once.
  std::vector<int> cells_among(const std::vector<int>& elements) const {
    std::vector<int> cells;
    std::copy_if(elements.begin(), elements.end(), std::back_inserter(cells),
                 [&](int e) { return listing_.elements[e].dim() == dim_; });
    std::sort(cells.begin(), cells.end());
    cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
    return cells;
  }

  void join(const std::vector<int>& elements, int group) {
    for (const int element : elements) listing_.elements[element].groups.push_back(group);
  }

  void add_nodes(const std::vector<int>& groups, const std::vector<int>& nodes) {
    for (const int group : groups) {
      const auto [entry, is_new] = node_set_of_.try_emplace(group, count(listing_.node_sets));
      if (is_new) listing_.node_sets.push_back({group, {}});
      std::vector<int>& members = listing_.node_sets[entry->second].members;
      members.insert(members.end(), nodes.begin(), nodes.end());
    }
  }

  void read_section(const Scope& scope, const Block& block) {
    const std::vector<int> elements = sets_.named(scope, Item::element, block.required("elset"), block.line);
    if (const std::string typed = block.option("material"); !typed.empty()) {
      Material& material = materials_.try_emplace(text::folded(typed), Material{typed, {}}).first->second;
      listing_.group({material.spelling, {}});  // groups keep the deck's order
      material.elements.insert(material.elements.end(), elements.begin(), elements.end());
    }
    if (!elements.empty()) warn_of_section(block, listing_.elements[elements[0]].dim());
  }

  /// `dim` is that of its elements.
  void warn_of_section(const Block& block, int dim) {
    if (dim < dim_ && block.keyword != "surfacesection")
      listing_.warn("sheet", fmt::format("{}: {} is not applied. Sheets and wires beside fuller cells "
                                         "conduct no heat here; mesh them as cells too.",
                                         block.line.place(), block.title()));
    if (block.has("composite"))
      listing_.warn("layers", fmt::format("{}: the layers of this section are not applied. Give its set one "
                                          "orthotropic conductivity, or mesh each layer.",
                                          block.line.place()));
    if (dim_ == 3 || dim < dim_ || listing_.is_axisymmetric) return;
    const std::vector<std::string_view> fields =
        block.data.empty() ? std::vector<std::string_view>() : fields_of(block.data[0]);
    if (block.has("nodalthickness")) warn_of_thickness(listing_, block.line.place(), "given by node");
    if (block.keyword == "beamsection") warn_of_thickness(listing_, block.line.place(), "given by its shape");
    if (!fields.empty() && !fields[0].empty() && fortran_number(fields[0]) != 1.0)
      warn_of_thickness(listing_, block.line.place(), std::string(fields[0]));
  }

  void read_surface(const Scope& scope, const Block& block) {
    const std::string type = text::lower(block.option("type"));
    // These are analytical tools, and no part of the mesh.
    if (type == "segments" || type == "cylinder" || type == "revolution") return;
    if (!type.empty() && type != "element" && type != "node")
      block.line.refuse(fmt::format("a *SURFACE of TYPE={} is not applied. List its faces instead.",
                                    text::excerpt(block.option("type"))));
    const std::vector<int> groups = groups_of(scope, block, type == "node" ? Offer::spare : Offer::always);
    for (const Line& line : block.data) {
      const std::vector<std::string_view> fields = fields_of(line);
      if (fields.empty()) continue;
      const std::vector<int> members =
          sets_.named(scope, type == "node" ? Item::node : Item::element, fields[0], line);
      if (type == "node")
        add_nodes(groups, members);
      else
        for (const int group : groups)
          add_faces(members, text::lower(fields.size() > 1 ? fields[1] : ""), group, line);
    }
  }

  void add_faces(const std::vector<int>& elements, const std::string& label, int group, const Line& line) {
    Listing::Set free{group, {}};
    for (const int element : elements) {
      const bool is_shell = model_.families[element] == Family::shell;
      const bool is_whole = label == "spos" || label == "sneg" || label == "sp" || label == "sn" ||
                            (is_shell && (label.empty() || label == "s1" || label == "s2"));
      if (listing_.elements[element].dim() < dim_ && (is_whole || label.empty()))
        join({element}, group);
      else if (is_whole)
        warn_of_broad_side(listing_, line.place(), listing_.groups[group].name);
      else if (label.empty() || label == "edge")
        free.members.push_back(element);
      else
        add_side(element, label, group, line);
    }
    if (!free.members.empty()) listing_.free_faces.push_back(std::move(free));
  }

  // Abaqus calls a shell's edges E1, E2, … CalculiX calls them S3, S4, …
  void add_side(int element, const std::string& label, int group, const Line& line) {
    const Topology& shape = topology(listing_.elements[element].kind);
    const std::size_t digits = label.find_first_of("0123456789");
    const std::string letters = label.substr(0, digits);
    if (letters == "e" && shape.dim == 3) return;  // an edge of a solid has no area
    const long first = letters == "s" && model_.families[element] == Family::shell ? 3 : 1;
    const long side = digits == std::string::npos || label.size() > 5
                          ? -1
                          : whole_number(label.substr(digits)).value_or(0) - first;
    if ((letters != "s" && letters != "e" && letters != "end") || side < 0 || side >= count(shape.sides))
      line.refuse(fmt::format("element {}, a {}, has no side \"{}\". Correct the label.",
                              listing_.elements[element].label, shape.singular, text::excerpt(label)));
    listing_.add_side(element, shape.sides[side], group);
  }

  Model& model_;
  Listing& listing_;
  Sets sets_;
  int dim_;
  std::map<std::pair<NameKind, std::string>, Name> names_;
  std::map<std::string, Material> materials_;  ///< by their folded names
  std::map<int, int> node_set_of_;             ///< by group
};

}  // namespace

void add_groups(const std::vector<Scope*>& scopes, Model& model) {
  GroupReader reader(scopes, model);
  for (const Scope* scope : scopes)
    for (const Block* block : scope->blocks) reader.read(*scope, *block);
  reader.add_materials();
}

}  // namespace equiflux::geometry::abaqus
