#include "equiflux/mesh/selection.h"

#include "equiflux/support/text.h"

#include <fmt/ranges.h>

#include <algorithm>

namespace equiflux::mesh {
namespace {

/// Moves cells or faces to regions that also have the group of the first condition which holds there.
class Selector {
 public:
  Selector(const problem::ByName& selection, std::vector<Region> regions)
      : selection_(selection), before_(std::move(regions)), is_used_(selection.items.size()) {}

  /// The number of the first condition that holds, or that of all conditions.
  int item_at(const Point& x, const Point& normal) const {
    std::map<int, formula::Expression> values;
    for (int axis = 0; axis < 3; ++axis) {
      values[axis] = x[axis];
      values[problem::normal_variable + axis] = normal[axis];
    }
    int item = 0;
    while (item < count(selection_.items) && !holds(selection_.items[item], values, x)) ++item;
    return item;
  }

  int operator()(int region, int item) {
    const auto [entry, is_new] = numbers_.try_emplace({region, item}, count(after_));
    if (is_new) add_region(region, item);
    return entry->second;
  }

  std::vector<Region> finish(const CoarseMesh& mesh, const char* things) {
    const auto unused = std::find(is_used_.begin(), is_used_.end(), false);
    if (unused == is_used_.end()) return std::move(after_);
    const auto [low, high] = mesh.bounding_box();
    selection_.entry.refuse(
        "\"{}\" selects nothing: it holds at the centre of no coarse {} that an earlier condition has left.\n"
        "The mesh spans ({:g}) to ({:g}). Check the condition, or let the coarse mesh follow it "
        "(Geometry/Subdivisions).",
        text::excerpt(selection_.items[unused - is_used_.begin()].name), things,
        fmt::join(low.head(mesh.dim()), ", "), fmt::join(high.head(mesh.dim()), ", "));
  }

 private:
  bool holds(const problem::NamedFormula& item, const std::map<int, formula::Expression>& values,
             const Point& x) const {
    const double truth = substituted(item.value.value_or(NAN), values).constant().value_or(NAN);
    if (std::isnan(truth))
      selection_.entry.refuse("the condition of \"{}\" has no value at ({:g}, {:g}, {:g}).",
                              text::excerpt(item.name), x[0], x[1], x[2]);
    return truth != 0;
  }

  // The new group comes first, so that ParaView's `material` shows it.
  void add_region(int region, int item) {
    Region& groups = after_.emplace_back();
    if (item < count(selection_.items)) {
      is_used_[item] = true;
      groups.push_back({selection_.items[item].name, std::nullopt});
    }
    for (const Group& group : before_[region]) {
      const auto replaces_it = [&](const problem::NamedFormula& other) {
        return text::folded(other.name) == text::folded(group.title());
      };
      if (std::none_of(selection_.items.begin(), selection_.items.end(), replaces_it))
        groups.push_back(group);
    }
  }

  const problem::ByName& selection_;
  std::vector<Region> before_, after_;
  std::vector<bool> is_used_;
  std::map<std::pair<int, int>, int> numbers_;
};

/// Users expect the group to end where its condition does.
std::string partly_selected(const problem::ByName& selection, const char* thing, const Point& x) {
  return fmt::format(
      "{}: a condition changes inside the coarse {} around ({:g}, {:g}, {:g}). All of it goes with its "
      "centre. To end a group there, let the coarse mesh follow the condition.",
      selection.entry.label(), thing, x[0], x[1], x[2]);
}

/// How far towards its corners a cell or face is probed for that, and how many are. Flat faces stray from a
/// round border.
constexpr double reach = 0.8;
constexpr int most_probed = 20'000;

void select_materials(const problem::ByName& selection, CoarseMesh& mesh) {
  Selector select(selection, mesh.materials);
  int probes_left = most_probed;
  for (Tree& tree : mesh.trees) {
    const Point centre = mesh.reference.centre();
    const int item = select.item_at(tree.map(centre), Point::Zero());
    tree.material = select(tree.material, item);
    for (int c = 0; c < mesh.reference.corners() && probes_left > 0; ++c)
      if (select.item_at(tree.map(centre + reach * (mesh.reference.corner(c) - centre)), Point::Zero()) !=
          item) {
        mesh.warnings.push_back(partly_selected(selection, "cell", tree.map(centre)));
        probes_left = 0;
      }
    --probes_left;
  }
  mesh.materials = select.finish(mesh, "cell");
}

/// On a face across an axis they have the nodes' own digits, so that x == 0.3 and nx == 1 hold.
std::pair<Point, Point> centre_and_normal(const CoarseMesh& mesh, const Tree& tree, int f) {
  constexpr double round_off = 1e-12;
  const auto& face = mesh.reference.face(f);
  const Point centre = face.placement(mesh.reference.face_cell().centre());
  Point x = tree.map(centre);
  Point normal = tree.map.area_vector(f, centre).normalized();
  for (int axis = 0; axis < 3; ++axis) {
    if (std::abs(normal[axis]) < round_off) normal[axis] = 0;
    if (std::abs(normal[axis]) < 1 - round_off) continue;
    normal[axis] = std::round(normal[axis]);
    const double at_corner = mesh.vertices[tree.vertices[face.corners[0]]][axis];
    if (std::abs(at_corner - x[axis]) <= round_off * (std::abs(at_corner) + size_of(tree.map)))
      x[axis] = at_corner;
  }
  return {x, normal};
}

void select_boundaries(const problem::ByName& selection, CoarseMesh& mesh) {
  Selector select(selection, mesh.boundaries);
  int probes_left = most_probed;
  for (Tree& tree : mesh.trees)
    for (int f = 0; f < tree.map.reference().faces(); ++f) {
      if (tree.boundaries[f] < 0) continue;
      const auto [x, normal] = centre_and_normal(mesh, tree, f);
      const int item = select.item_at(x, normal);
      tree.boundaries[f] = select(tree.boundaries[f], item);
      for (const int c : mesh.reference.face(f).corners)
        if (probes_left > 0 &&
            select.item_at(x + reach * (mesh.vertices[tree.vertices[c]] - x), normal) != item) {
          mesh.warnings.push_back(partly_selected(selection, "face", x));
          probes_left = 0;
        }
      --probes_left;
    }
  mesh.boundaries = select.finish(mesh, "boundary face");
}

}  // namespace

void select_groups(const problem::Geometry& geometry, CoarseMesh& mesh) {
  if (!geometry.materials.items.empty()) select_materials(geometry.materials, mesh);
  if (!geometry.boundaries.items.empty()) select_boundaries(geometry.boundaries, mesh);
}

}  // namespace equiflux::mesh
