#include "equiflux/mesh/triangulation.h"

#include <deque>
#include <numeric>
#include <unordered_map>
#include <utility>

namespace equiflux::mesh {
namespace {

class BisectionForest : public Forest {
 public:
  explicit BisectionForest(CoarseMesh coarse) : reference_(coarse.reference) { plant(std::move(coarse)); }

  AnyTriangulation triangulation() override {
    if (!triangulation_.second) triangulation_ = serial_triangulation(reference_, positions_, corners_);
    return triangulation_.first;
  }

 private:
  struct Vertex {
    unsigned depth = 0;  ///< the greatest of the cells at it, in 1D
    int number = -1;
  };

  Cells refine_and_coarsen(const std::vector<Wish>& own_wishes) override {
    const std::vector<Wish> wishes = parallel::all_gather(own_wishes);
    const auto keeps = [](const Wish& wish, const CellId& id) {
      return wish.id == id && wish.depth == id.depth;
    };
    if (!std::equal(wishes.begin(), wishes.end(), leaves_.begin(), leaves_.end(), keeps)) regrow(wishes);

    std::vector<ActiveCell> all;
    all.reserve(leaves_.size());
    for (const CellId& id : leaves_)
      all.push_back({id, 0, static_cast<unsigned>(all.size()), wish_for(wishes, id).degree});
    return share_out(all);
  }

  // Growing the trees anew from their roots coarsens as well as it refines.
  void regrow(const std::vector<Wish>& wishes) {
    std::unordered_map<Key, Vertex, Key::Hash> vertices;
    std::deque<Node> leaves;
    for (std::uint32_t tree = 0; tree < coarse()->trees.size(); ++tree) leaves.emplace_back(*coarse(), tree);
    const auto sweep = [&](const auto& must_split) {
      // Most sweeps split few cells, and the last none.
      const auto first = std::find_if(leaves.begin(), leaves.end(), must_split);
      if (first == leaves.end()) return false;
      const std::vector<Node> rest(first, leaves.end());
      leaves.erase(first, leaves.end());
      for (const Node& node : rest) grow(node, must_split, vertices, leaves);
      return true;
    };
    sweep([&](const Node& node) { return wish_for(wishes, node.id).depth > node.id.depth; });
    while (sweep([&](const Node& node) { return is_irregular(node, vertices); })) continue;

    number_vertices(leaves, vertices);
    leaves_.clear();
    for (const Node& node : leaves) leaves_.push_back(node.id);
  }

  template <class Rule, class Vertices>
  void grow(const Node& node, const Rule& must_split, Vertices& vertices, std::deque<Node>& leaves) const {
    if (!must_split(node)) return leaves.push_back(node);
    if (node.id.depth == 63)
      fail("A cell cannot be bisected more than 63 times. Lower the refinement level.");
    for (const int half : {0, 1}) {
      Node child = node;
      child.halve(reference_, half);
      for (int c = 0; c < reference_.corners(); ++c)
        if (reference_.dim() == 1 ||
            (half == 0 && !(child.keys[c] == node.keys[c]))) {  // the midpoint is enough
          unsigned& depth = vertices[child.keys[c]].depth;
          depth = std::max(depth, child.id.depth);
        }
      grow(child, must_split, vertices, leaves);
    }
  }

  /// Whether a vertex hangs on one of a simplex's edges, or a line's neighbour is two levels finer.
  template <class Vertices>
  bool is_irregular(const Node& node, const Vertices& vertices) const {
    for (int a = 0; a < reference_.corners(); ++a) {
      if (reference_.dim() == 1)
        if (const auto found = vertices.find(node.keys[a]);
            found != vertices.end() && found->second.depth > node.id.depth + 1)
          return true;
      for (int b = 0; b < a; ++b)
        if (vertices.count(midpoint(node.keys[a], node.keys[b])) > 0) return true;
    }
    return false;
  }

  template <class Vertices>
  void number_vertices(const std::deque<Node>& leaves, Vertices& vertices) {
    triangulation_ = {};
    positions_.clear();
    corners_.assign(leaves.size(), {});
    for (std::size_t i = 0; i < leaves.size(); ++i) {
      std::array<Point, 8> points;
      for (int c = 0; c < reference_.corners(); ++c) {
        int& number = vertices[leaves[i].keys[c]].number;
        if (number < 0) {
          number = count(positions_);
          positions_.push_back(coarse()->trees[leaves[i].id.tree].map(leaves[i].local[c]));
        }
        corners_[i][c] = number;
        points[c] = positions_[number];
      }
      if (Map(reference_, points).density(Point::Zero()) < 0) std::swap(corners_[i][0], corners_[i][1]);
    }
  }

  /// Cuts the curve into stretches of equal weight, never between two siblings.
  Cells share_out(std::vector<ActiveCell>& all) const {
    double total = 0;
    for (const ActiveCell& cell : all) total += cell_weight(reference_, cell.degree);
    double before = 0;
    Cells cells;
    std::vector<bool> touched(positions_.size());
    for (ActiveCell& cell : all) {
      const CellId& id = cell.id;
      const bool second_sibling =
          id.depth > 0 && cell.index > 0 && all[cell.index - 1].id == id.ancestor(id.depth - 1).child(0);
      cell.owner =
          second_sibling ? all[cell.index - 1].owner : static_cast<int>(before / total * parallel::size());
      before += cell_weight(reference_, cell.degree);
      if (cell.owner != parallel::rank()) continue;
      cells.own.push_back(cell);
      for (int c = 0; c < reference_.corners(); ++c) touched[corners_[cell.index][c]] = true;
    }
    for (const ActiveCell& cell : all) {
      const auto* corners = corners_[cell.index].begin();
      if (cell.owner != parallel::rank() &&
          std::any_of(corners, corners + reference_.corners(), [&](int v) { return touched[v]; }))
        cells.ghosts.push_back(cell);
    }
    return cells;
  }

  ReferenceCell reference_;
  std::vector<CellId> leaves_;
  std::vector<Point> positions_;
  std::vector<std::array<int, 8>> corners_;
  std::pair<AnyTriangulation, std::shared_ptr<void>> triangulation_;
};

}  // namespace

std::unique_ptr<Forest> make_bisection_forest(CoarseMesh coarse) {
  return std::make_unique<BisectionForest>(std::move(coarse));
}

}  // namespace equiflux::mesh
