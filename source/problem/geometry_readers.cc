#include "equiflux/problem/readers.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <cmath>

namespace equiflux::problem {
namespace {

/// Takes the dimension that an entry implies, unless another one has been set.
void imply_dimension(E e, S s, std::size_t dimension) {
  int& known = s.geometry.dimension;
  if (dimension < 1 || dimension > 3) e.refuse("{} coordinates are given. Give 1, 2 or 3.", dimension);
  if (known != 0 && known != static_cast<int>(dimension))
    e.refuse(
        "this is for dimension {}, but the Dimension is {}. Change one, and write decimals with a point.",
        dimension, known);
  known = static_cast<int>(dimension);
}

bool is_for_box(E e, S s) {
  if (e.has_value() && s.geometry.shape != Shape::box)
    e.refuse("only a box has this entry. Remove it, or set Geometry/Shape = box.");
  return e.has_value();
}

}  // namespace

void read_shape(E e, S s) {
  Geometry& g = s.geometry;
  g.shape = g.file.empty() ? Shape::box : Shape::file;
  if (!e.has_value()) return;
  g.shape = static_cast<Shape>(e.choice({"box", "l-shape", "fichera", "file"}));
  if (g.shape == Shape::file && g.file.empty())
    e.refuse("the shape is file, but none is named. Set Geometry/File.");
  if (g.shape != Shape::file && !g.file.empty())
    e.refuse("this contradicts Geometry/File. Remove one of them.");
  if (g.shape == Shape::l_shape) imply_dimension(e, s, 2);
  if (g.shape == Shape::fichera) imply_dimension(e, s, 3);
}

void read_corners(E e, S s) {
  if (!is_for_box(e, s)) return;
  const std::vector<Entry> parts = e.parts(':');
  if (parts.size() != 2) e.refuse("two opposite corners are needed, as in 0, 0 : 3, 1.");
  auto& [low, high] = s.geometry.corners;
  low = parts[0].numbers(s.definitions);
  high = parts[1].numbers(s.definitions);
  if (low.size() != high.size())
    e.refuse("the corners have {} and {} coordinates. Write decimals with a point.", low.size(), high.size());
  imply_dimension(e, s, low.size());
  for (std::size_t i = 0; i < low.size(); ++i) {
    if (low[i] == high[i]) e.refuse("the box has no extent in {}. Give opposite corners.", "xyz"[i]);
    if (low[i] > high[i]) std::swap(low[i], high[i]);
  }
}

void read_subdivisions(E e, S s) {
  Geometry& g = s.geometry;
  if (e.text != "1" && is_for_box(e, s))
    for (const Entry& part : e.parts(','))
      g.subdivisions.push_back(static_cast<int>(part.whole(s.definitions, 1, limits::coarse_cells)));
  if (g.subdivisions.size() > 1) imply_dimension(e, s, g.subdivisions.size());
  if (g.shape != Shape::box) return;
  if (g.dimension == 0) g.dimension = 2;
  g.subdivisions.resize(g.dimension, g.subdivisions.empty() ? 1 : g.subdivisions[0]);
  g.corners[0].resize(g.dimension, 0);
  g.corners[1].resize(g.dimension, 1);
  double cells = 1;
  for (const int n : g.subdivisions) cells *= n;
  if (cells > limits::coarse_cells)
    e.refuse("{:g} coarse cells exceed the limit of {}. Use Discretization/Refinement level instead.", cells,
             limits::coarse_cells);
}

ByName read_selection(E e, const formula::Definitions& names) {
  ByName selection{e, e.has_value() ? e.named_formulas(names) : std::vector<NamedFormula>()};
  for (const NamedFormula& item : selection.items)
    if (is_all(item.name) || item.name.empty() || !item.value ||
        item.value->depends_on(formula::time_mask | formula::temperature_mask))
      e.refuse(
          "each part needs a name other than all, and a condition without t and u. Write top: y > 0.5; rest: "
          "1.");
  return selection;
}

void read_boundaries(E e, S s) {
  formula::Definitions names = s.definitions;
  for (int axis = 0; axis < 3; ++axis)
    names.emplace(fmt::format("n{}", "xyz"[axis]), formula::Expression::variable(normal_variable + axis));
  s.geometry.boundaries = read_selection(e, names);
}

}  // namespace equiflux::problem
