#include "equiflux/geometry/abaqus_scope.h"
#include "equiflux/geometry/frames.h"
#include "equiflux/geometry/scanner.h"
#include "equiflux/support/text.h"

#include <Eigen/Geometry>

#include <utility>

namespace equiflux::geometry::abaqus {
namespace {

using Fields = std::vector<std::string_view>;

/// What one node or element counts towards the limit on a deck's items: it takes about that much more memory
/// than a set's member.
constexpr double weight = 5;

std::string_view at(const Fields& fields, std::size_t n) {
  return n < fields.size() ? fields[n] : std::string_view();
}

Point point_at(const Line& line, const Fields& fields, std::size_t first) {
  return {line.real(at(fields, first)), line.real(at(fields, first + 1)), line.real(at(fields, first + 2))};
}

/// The first line has the origin and perhaps a point on the x axis, the second a point in the xy-plane.
basis::Placement local_system(const Block& block) {
  if (block.data.empty()) return {};
  const Line& line = block.data[0];
  const Fields fields = fields_of(line);
  const Point origin = point_at(line, fields, 0);
  if (fields.size() <= 3) return {origin, Tensor::Identity()};
  Point along = point_at(line, fields, 3) - origin;
  if (block.data.size() > 1 && !fields_of(block.data[1]).empty())
    return {origin, axes_from(along, point_at(block.data[1], fields_of(block.data[1]), 0) - origin, line)};
  along[2] = 0;
  return {origin, axes_from(along, Point::UnitZ().cross(along), line)};
}

class GeometryReader {
 public:
  GeometryReader(Scope& scope, Model& model) : scope_(scope), model_(model), listing_(model.listing) {}

  void read() {
    for (const Block* block : scope_.blocks)
      if (block->keyword == "system")
        system_ = local_system(*block);
      else if (block->keyword == "node")
        read_nodes(*block);
      else if (block->keyword == "ngen")
        generate_nodes(*block);
    has_generators_ = std::any_of(scope_.blocks.begin(), scope_.blocks.end(),
                                  [](const Block* b) { return b->keyword == "elgen"; });
    for (const Block* block : scope_.blocks)
      if (block->keyword == "element") read_elements(*block);
    for (const Block* block : scope_.blocks)
      if (block->keyword == "elgen")
        for (const Line& line : block->data) generate_elements(*block, line);
  }

 private:
  void put_node(const Block& block, const Line& line, long number, const Point& x) {
    const auto [entry, is_new] = scope_.nodes.try_emplace(number, count(listing_.nodes));
    if (is_new) listing_.nodes.push_back(x);
    if (listing_.nodes[entry->second] != x)
      listing_.warn(
          "node",
          fmt::format("{}: node {} is defined again, at another place. The last one counts, as in Abaqus.",
                      line.place(), number));
    listing_.nodes[entry->second] = x;
    if (block.has("nset")) scope_.made[&block].push_back(entry->second);
  }

  void read_nodes(const Block& block) {
    const std::string system = text::lower(block.option("system"));
    if (!system.empty() && system != "r" && system != "c" && system != "s")
      block.line.refuse(
          fmt::format("SYSTEM={} is not known. Use R, C or S.", text::excerpt(block.option("system"))));
    model_.spend(weight * count(block.data), block.line);
    for (const Line& line : block.data) {
      const Fields fields = fields_of(line);
      if (fields.empty()) continue;
      const Point typed = point_at(line, fields, 1);
      const Point x = system == "c" ? from_cylindrical(typed) : system == "s" ? from_spherical(typed) : typed;
      put_node(block, line, line.whole(fields[0]), scope_.placement(system_(x)));
    }
  }

  int known_node(const Line& line, long number) const {
    const auto found = scope_.nodes.find(number);
    if (found == scope_.nodes.end())
      line.refuse(fmt::format("node {} is not defined. Define it, or export the mesh again.", number));
    return found->second;
  }

  void generate_nodes(const Block& block) {
    if (block.has("line") && text::lower(block.option("line")) != "l")
      block.line.refuse(
          "*NGEN is applied only along straight lines, not with this LINE. Export a flat deck that lists the "
          "nodes.");
    for (const Line& line : block.data) {
      const Fields fields = fields_of(line);
      const long first = line.whole(at(fields, 0));
      const long step = line.whole(at(fields, 2)) == 0 ? 1 : line.whole(at(fields, 2));
      const long span = line.whole(at(fields, 1)) - first;
      const long parts = span / step;
      if (parts <= 0 || span % step != 0)
        line.refuse("the increment of *NGEN does not lead from the first node to the last. Correct it.");
      model_.spend(weight * static_cast<double>(parts), line);
      const Point start = listing_.nodes[known_node(line, first)];
      const Point end = listing_.nodes[known_node(line, first + span)];
      for (long n = 0; n <= parts; ++n)
        put_node(block, line, first + n * step,
                 n == parts
                     ? end
                     : Point(start + (end - start) * (static_cast<double>(n) / static_cast<double>(parts))));
    }
  }

  /// Outside instances, an element may have their nodes, as in Bolt-1.17.
  int node_of(const Line& line, std::string_view field) const {
    if (field.empty() || (field == "0" && scope_.nodes.count(0) == 0)) return -1;
    if (const std::optional<long> number = whole_number(field)) return known_node(line, *number);
    const auto [scope, rest] = model_.resolve(scope_, field);
    return find_nodes(listing_, scope->nodes, {line.whole(rest)}, 0)[0];
  }

  void put_element(const Block& block, const ElementType& type, long label, const std::vector<int>& nodes) {
    const int position = listing_.add(type.kind, nodes, label, Convention::abaqus);
    model_.families.push_back(type.family);
    if (const auto [entry, is_new] = scope_.elements.try_emplace(label, position); !is_new)
      entry->second = Scope::ambiguous;
    if (block.has("elset")) scope_.made[&block].push_back(position);
    if (has_generators_) masters_.insert_or_assign(label, std::pair(type, nodes));
  }

  void leave_out(const Block& block) {
    listing_.warn("extent", fmt::format("{}: elements of type {} take up no room, and are left out.",
                                        block.line.place(), block.option("type")));
    model_.spend(weight * count(block.data), block.line);
    for (const Line& line : block.data)
      scope_.elements.try_emplace(line.whole(at(fields_of(line), 0)), Scope::left_out);
  }

  void read_elements(const Block& block) {
    const std::string name = text::lower(block.required("type"));
    if (block.data.empty()) return;
    if (has_no_extent(name)) return leave_out(block);
    const std::optional<ElementType> type = element_type(name);
    if (!type)
      refuse_element(block.line.place(), block.data[0].whole(at(fields_of(block.data[0]), 0)),
                     "cell of type " + block.option("type"));
    // meshio calls every quadrilateral CAX4P.
    if (type->is_axisymmetric && !(model_.is_from_meshio && name == "cax4p")) listing_.is_axisymmetric = true;
    if (!type->is_axisymmetric && type->family == ElementType::Family::solid && topology(type->kind).dim == 2)
      model_.has_plane_solids = true;
    if (listing_.is_axisymmetric && model_.has_plane_solids)
      listing_.warn("revolved",
                    fmt::format("{}: the deck mixes axisymmetric and plane elements. All are revolved, so "
                                "ribs or blades become full rings. Mesh a sector in 3D instead.",
                                block.line.place()));
    model_.spend(weight * count(block.data), block.line);

    std::optional<long> label;
    std::vector<int> nodes;
    for (const Line& line : block.data) {
      for (const std::string_view field : fields_of(line))
        if (!label)
          label = line.whole(field);
        else if (count(nodes) < type->nodes || type->family != ElementType::Family::beam)
          nodes.push_back(node_of(line, field));
      if (!label || count(nodes) < type->nodes) continue;
      while (count(nodes) > type->nodes && nodes.back() < 0) nodes.pop_back();
      if (count(nodes) > type->nodes)
        line.refuse(fmt::format("element {} has {} nodes, but its type {} has {}. Export the mesh again.",
                                *label, nodes.size(), block.option("type"), type->nodes));
      put_element(block, *type, *std::exchange(label, std::nullopt), std::exchange(nodes, {}));
    }
    if (label)
      block.data.back().refuse(fmt::format(
          "element {} has too few nodes, or the file is cut off. Export the mesh again.", *label));
  }

  /// How many copies *ELGEN makes along a row, across rows or across layers, and by what their numbers rise.
  struct Repeat {
    long times, node_step, element_step;
  };

  void generate_elements(const Block& block, const Line& line) {
    const Fields fields = fields_of(line);
    const long label = line.whole(at(fields, 0));
    if (masters_.count(label) == 0)
      line.refuse(fmt::format("the master element {} of *ELGEN is not defined. Define it first.", label));
    const auto [type, nodes] = masters_.at(label);
    std::array<Repeat, 3> repeats{};
    double copies = 1;
    for (std::size_t n = 0; n < 3; ++n) {
      const auto given = [&](std::size_t field) {
        return line.whole(at(fields, 3 * n + field), n == 0 ? 1 : 0);
      };
      repeats[n] = {std::max(given(1), 1L), given(2), given(3)};
      copies *= static_cast<double>(repeats[n].times);
    }
    if (copies > limits::coarse_cells)
      line.refuse(fmt::format("*ELGEN makes {:g} elements; the limit is {}.", copies, limits::coarse_cells));
    model_.spend(weight * copies, line);
    if (block.has("elset") && scope_.elements.at(label) >= 0)
      scope_.made[&block].push_back(scope_.elements.at(label));
    if (node_numbers_.empty())
      for (const auto& [number, position] : scope_.nodes) node_numbers_[position] = number;

    for (long copy = 1; copy < std::lround(copies); ++copy) {
      long node_shift = 0;
      long element_shift = 0;
      long rest = copy;
      for (const Repeat& repeat : repeats) {
        node_shift += rest % repeat.times * repeat.node_step;
        element_shift += rest % repeat.times * repeat.element_step;
        rest /= repeat.times;
      }
      std::vector<int> shifted = nodes;
      for (int& node : shifted) node = node < 0 ? node : known_node(line, node_numbers_[node] + node_shift);
      put_element(block, type, label + element_shift, shifted);
    }
  }

  Scope& scope_;
  Model& model_;
  Listing& listing_;
  basis::Placement system_;
  bool has_generators_ = false;
  std::unordered_map<long, std::pair<ElementType, std::vector<int>>> masters_;
  std::unordered_map<int, long> node_numbers_;
};

}  // namespace

void add_geometry(Scope& scope, Model& model) {
  GeometryReader(scope, model).read();
}

}  // namespace equiflux::geometry::abaqus
