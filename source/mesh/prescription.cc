#include "equiflux/mesh/prescription.h"

#include "equiflux/support/limits.h"

#include <random>

namespace equiflux::mesh {
namespace {

Point centre(const CoarseMesh& coarse, const Node& node) {
  Point sum = Point::Zero();
  for (int c = 0; c < coarse.reference.corners(); ++c) sum += node.local[c];
  return coarse.trees[node.id.tree].map(sum / coarse.reference.corners());
}

bool must_split(const CoarseMesh& coarse, const Node& node, const formula::Program& level, double t) {
  const Point x = centre(coarse, node);
  const double wanted = level({x[0], x[1], x[2], t});
  if (wanted > limits::level(coarse.dim()))
    refuse("{}: level {:g} is beyond the limit of {} in {}D. Lower it.", level.label(), wanted,
           limits::level(coarse.dim()), coarse.dim());
  return node.id.depth < wanted * coarse.dim();
}

/// The depth of the first of a cell's ancestors that does not split, else one step more than the cell's.
/// Simplices, which every rank holds anyway, go the whole way at once if the level is the same everywhere.
unsigned wanted_depth(const CoarseMesh& coarse, const CellId& id, const formula::Program& level, double t) {
  const bool at_once = coarse.halvings() == 1 && !level.expression().depends_on(formula::space_mask);
  Node node(coarse, id.tree);
  while (must_split(coarse, node, level, t)) {
    if (node.id == id && !at_once) return id.depth + coarse.halvings();
    for (int i = 0; i < coarse.halvings(); ++i) node.halve(coarse.reference, id.half(node.id.depth));
  }
  return node.id.depth;
}

}  // namespace

int degree_at(const formula::Program& degree, const Point& x, double t, int least, int most) {
  const double value = std::round(degree({x[0], x[1], x[2], t}));
  if (value < least || value > most)
    refuse("{}: the degree {:g} is out of range. Give {} to {}.", degree.label(), value, least, most);
  return static_cast<int>(value);
}

SizeEstimate estimate_size(const CoarseMesh& coarse, const problem::Discretization& formulas, double t) {
  constexpr std::size_t sample_size = 4000;
  std::mt19937 random(1);
  std::vector<Node> sample;
  const std::size_t stride = 1 + coarse.trees.size() / (10 * sample_size);
  for (std::size_t tree = 0; tree < coarse.trees.size(); tree += stride) sample.emplace_back(coarse, tree);
  SizeEstimate size;
  for (auto weight = static_cast<double>(stride); !sample.empty();) {
    std::vector<Node> next;
    for (const Node& node : sample)
      if (must_split(coarse, node, formulas.level, t)) {
        next.push_back(node);
      } else {
        size.cells += weight;
        size.modes +=
            weight * cell_weight(coarse.reference, degree_at(formulas.space_degree, centre(coarse, node), t,
                                                             1, limits::space_degree));
      }
    for (int i = 0; i < coarse.halvings(); ++i) {
      const std::size_t parents = next.size();
      if (parents > sample_size) weight *= 2;
      for (std::size_t n = 0; n < parents; ++n) {
        if (parents <= sample_size) next.emplace_back(next[n]).halve(coarse.reference, 1);
        next[n].halve(coarse.reference, parents <= sample_size ? 0 : static_cast<int>(random() % 2));
      }
    }
    sample = std::move(next);
  }
  return size;
}

void prescribe(Forest& forest, const problem::Discretization& formulas, double t) {
  const CoarseMesh& coarse = *forest.coarse();
  std::vector<Wish> wishes;
  // One level at a time, so that no rank ever lists more than its own cells.
  for (bool deeper = true; deeper;) {
    deeper = false;
    wishes = wishes_for(forest.grid()->leaves());
    parallel::together([&] {
      for (Wish& wish : wishes) {
        wish.depth = wanted_depth(coarse, wish.id, formulas.level, t);
        deeper = deeper || wish.depth > wish.id.depth;
      }
    });
    deeper = parallel::any(deeper);
    forest.adapt(wishes);
  }
  prescribe_degrees(forest, formulas, t);
}

void prescribe_degrees(Forest& forest, const problem::Discretization& formulas, double t) {
  const Grid& grid = *forest.grid();
  std::vector<Wish> wishes = wishes_for(grid.leaves());
  parallel::together([&] {
    for (int i = 0; i < grid.size(); ++i)
      wishes[i].degree = degree_at(formulas.space_degree, grid[i].map(grid.reference().centre()), t, 1,
                                   limits::space_degree);
  });
  forest.adapt(wishes);
}

}  // namespace equiflux::mesh
