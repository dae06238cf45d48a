#include "equiflux/geometry/readers.h"
#include "equiflux/support/text.h"

#include <algorithm>

namespace equiflux::geometry {
namespace {

struct BlockType {
  Kind kind;
  bool is_shell;
};

/// By the opening of the name, as the Exodus library has it.
std::optional<BlockType> block_type(const std::string& name, std::size_t nodes) {
  static const std::vector<std::pair<const char*, Kind>> kinds{
      {"hex", Kind::hexahedron}, {"tet", Kind::tetrahedron},    {"wedge", Kind::wedge},
      {"pyr", Kind::pyramid},    {"quad", Kind::quadrilateral}, {"tri", Kind::triangle},
      {"bar", Kind::line},       {"beam", Kind::line},          {"truss", Kind::line},
      {"edge", Kind::line},      {"rod", Kind::line},           {"sphere", Kind::point},
      {"circle", Kind::point}};
  if (name.rfind("shell", 0) == 0)
    return BlockType{nodes == 2                 ? Kind::line
                     : nodes == 3 || nodes == 6 ? Kind::triangle
                                                : Kind::quadrilateral,
                     true};
  for (const auto& [opening, kind] : kinds)
    if (name.rfind(opening, 0) == 0) return BlockType{kind, name.rfind("trishell", 0) == 0};
  return std::nullopt;
}

/// How many of an element's nodes shape it. The others lie in the middles of triangles or of the cell.
std::size_t shaping_nodes(Kind kind, std::size_t nodes) {
  static const std::map<std::pair<Kind, std::size_t>, std::size_t> fewer{
      {{Kind::triangle, 4}, 3},      {{Kind::quadrilateral, 5}, 4}, {{Kind::hexahedron, 9}, 8},
      {{Kind::tetrahedron, 5}, 4},   {{Kind::tetrahedron, 8}, 4},   {{Kind::tetrahedron, 11}, 10},
      {{Kind::tetrahedron, 14}, 10}, {{Kind::tetrahedron, 15}, 10}, {{Kind::wedge, 16}, 15},
      {{Kind::wedge, 20}, 15},       {{Kind::wedge, 21}, 15},       {{Kind::pyramid, 18}, 14},
      {{Kind::pyramid, 19}, 14}};
  return fewer.count({kind, nodes}) > 0 ? fewer.at({kind, nodes}) : nodes;
}

/// Exodus numbers the sides round the solid first. These are their positions in the Topology.
std::vector<int> side_order(Kind kind) {
  switch (kind) {
    case Kind::tetrahedron: return {1, 2, 3, 0};
    case Kind::hexahedron: return {2, 3, 4, 5, 0, 1};
    case Kind::wedge: return {2, 3, 4, 0, 1};
    case Kind::pyramid: return {1, 2, 3, 4, 0};
    default: return {0, 1, 2, 3};
  }
}

class ExodusReader {
 public:
  explicit ExodusReader(const Arrays& file) : file_(file), listing_(file.source()) {}

  Listing read() {
    read_nodes();
    const std::vector<Group> blocks = groups("eb", "connect");
    for (int n = 0; n < count(blocks); ++n) read_block(fmt::format("connect{}", n + 1), blocks[n]);
    dim_ = listing_.dim();
    const std::vector<Group> side_sets = groups("ss", "elem_ss");
    triangles_are_shells_ = space_dim_ == 3 && (dim_ == 3 || counts_edges_from_three(count(side_sets)));
    for (int n = 0; n < count(side_sets); ++n) read_side_set(n + 1, side_sets[n]);
    const std::vector<Group> node_sets = groups("ns", "node_ns");
    for (int n = 0; n < count(node_sets); ++n) read_node_set(fmt::format("node_ns{}", n + 1), node_sets[n]);
    if (file_.has("el_blk_ids_global"))
      listing_.warn(
          "piece",
          fmt::format(
              "{} is one piece of a decomposed mesh. Join the pieces first (epu) to solve on all of it.",
              listing_.source));
    return std::move(listing_);
  }

 private:
  void read_nodes() {
    const bool is_joined = file_.has("coord");
    const std::size_t nodes = is_joined ? file_.width("coord") : file_.numbers("coordx").size();
    space_dim_ = is_joined             ? static_cast<int>(file_.numbers("coord").size() / nodes)
                 : file_.has("coordz") ? 3
                 : file_.has("coordy") ? 2
                                       : 1;
    if (space_dim_ < 1 || space_dim_ > 3)
      file_.refuse("coord", fmt::format("has {} coordinates", space_dim_));
    listing_.nodes.resize(nodes, Point::Zero());
    for (int axis = 0; axis < space_dim_; ++axis) {
      const double* x = is_joined ? file_.numbers("coord").data() + axis * nodes
                                  : file_.numbers(fmt::format("coord{}", "xyz"[axis]), nodes).data();
      for (Point& node : listing_.nodes) node[axis] = *x++;
    }
  }

  /// Those of blocks, side sets or node sets. An empty one has no record of members, and some writers give no
  /// numbers.
  std::vector<Group> groups(const std::string& prefix, const std::string& members) const {
    const std::vector<double>& numbers = file_.numbers(prefix + "_prop1");
    const std::vector<std::string> names = file_.names(prefix + "_names");
    std::vector<Group> all;
    for (std::size_t n = 0; n < numbers.size() || file_.has(members + std::to_string(n + 1)); ++n)
      all.push_back({n < names.size() ? names[n] : "", n < numbers.size()
                                                           ? file_.whole(prefix + "_prop1", numbers[n])
                                                           : static_cast<long>(n + 1)});
    return all;
  }

  long label_of(std::size_t element) const {
    const std::vector<double>& labels = file_.numbers("elem_num_map");
    return element < labels.size() ? file_.whole("elem_num_map", labels[element])
                                   : static_cast<long>(element + 1);
  }

  void read_block(const std::string& record, const Group& block) {
    const std::vector<double>& numbers = file_.numbers(record);
    if (numbers.empty()) return;
    const std::size_t width = file_.width(record);
    const std::string name = text::join(file_.names(record + "@elem_type", SIZE_MAX), "");
    const std::optional<BlockType> type = block_type(text::lower(name), width);
    if (!type) refuse_element(listing_.source, label_of(is_shell_.size()), "cell of type " + name);
    if (numbers.size() % width != 0) file_.refuse(record, "is cut off");
    const int group = listing_.group(block);
    std::vector<int> nodes(shaping_nodes(type->kind, width));
    for (std::size_t start = 0; start < numbers.size(); start += width) {
      const long label = label_of(is_shell_.size());
      for (std::size_t n = 0; n < nodes.size(); ++n)
        nodes[n] = find_node(listing_, numbers[start + n], 1, label);
      listing_.elements[listing_.add(type->kind, nodes, label, Convention::exodus)].groups = {group};
      is_shell_.push_back(type->is_shell);
    }
  }

  /// The elements and the sides of a set, from 0.
  std::vector<std::pair<int, long>> sides_of(int set) const {
    const std::string record = fmt::format("elem_ss{}", set);
    const std::vector<double>& elements = file_.numbers(record);
    const std::vector<double>& sides = file_.numbers(fmt::format("side_ss{}", set), elements.size());
    std::vector<std::pair<int, long>> result;
    for (std::size_t n = 0; n < elements.size(); ++n) {
      if (!(elements[n] >= 1 && elements[n] <= count(is_shell_)))
        file_.refuse(record, fmt::format("names element {}, which the file lacks", elements[n]));
      result.emplace_back(static_cast<int>(elements[n]) - 1, file_.whole(record, sides[n]) - 1);
    }
    return result;
  }

  // With three coordinates a triangle is a shell, whose edges are the sides 3 to 5. But some programs number
  // them 1 to 3.
  bool counts_edges_from_three(int sets) const {
    bool has_low = false;
    for (int set = 1; set <= sets; ++set)
      for (const auto& [element, side] : sides_of(set)) {
        if (listing_.elements[element].kind != Kind::triangle || is_shell_[element]) continue;
        if (side > 2) return true;
        has_low = has_low || side < 2;
      }
    return !has_low;
  }

  void read_side_set(int set, const Group& title) {
    const int group = listing_.group(title);
    for (const auto& [element, typed] : sides_of(set)) {
      const Kind kind = listing_.elements[element].kind;
      const Topology& shape = topology(kind);
      const bool is_shell = is_shell_[element] || (kind == Kind::triangle && triangles_are_shells_) ||
                            (kind == Kind::line && dim_ > 1);
      const long side = is_shell ? typed - 2 : typed;
      if (typed < 0 || side >= count(shape.sides))
        file_.refuse(fmt::format("side_ss{}", set),
                     fmt::format("names side {} of a {}", typed + 1, shape.singular));
      if (side >= 0)
        listing_.add_side(element, shape.sides[side_order(kind)[side]], group);
      else if (shape.dim < dim_)
        listing_.elements[element].groups.push_back(group);
      else
        warn_of_broad_side(listing_, listing_.source, title.title());
    }
  }

  void read_node_set(const std::string& record, const Group& title) {
    Listing::Set set{listing_.group(title, Listing::Offer::spare), {}};
    for (const double node : file_.numbers(record)) {
      if (!(node >= 1 && node <= count(listing_.nodes)))
        file_.refuse(record, fmt::format("names node {}, which the file lacks", node));
      set.members.push_back(static_cast<int>(node) - 1);
    }
    listing_.node_sets.push_back(std::move(set));
  }

  const Arrays& file_;
  Listing listing_;
  int space_dim_ = 0, dim_ = 0;
  std::vector<bool> is_shell_;  ///< for each of the file's elements
  bool triangles_are_shells_ = false;
};

}  // namespace

Listing read_exodus(const Arrays& arrays) {
  return ExodusReader(arrays).read();
}

}  // namespace equiflux::geometry
