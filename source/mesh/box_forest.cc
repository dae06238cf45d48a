#include "equiflux/mesh/forest.h"
#include "equiflux/mesh/triangulation.h"

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <utility>

namespace equiflux::mesh {
namespace {

template <int dim>
class BoxForest : public Forest {
  using Triangulation = dealii::parallel::distributed::Triangulation<dim>;
  using Iterator = typename Triangulation::cell_iterator;

 public:
  explicit BoxForest(CoarseMesh coarse)
      : triangulation_(MPI_COMM_WORLD, Triangulation::none, Triangulation::no_automatic_repartitioning) {
    std::vector<std::array<int, 8>> cells;
    for (const Tree& tree : coarse.trees) cells.push_back(tree.vertices);
    create_triangulation<dim>(coarse.reference, coarse.vertices, cells, triangulation_);
    std::vector<Tree> trees;
    for (const auto index : triangulation_.get_p4est_tree_to_coarse_cell_permutation())
      trees.push_back(coarse.trees[index]);
    coarse.trees = std::move(trees);
    triangulation_.signals.weight.connect([this](const Iterator& cell, auto /*status*/) {
      return static_cast<unsigned>(weights_[cell->active_cell_index()]);
    });
    plant(std::move(coarse));
  }

  AnyTriangulation triangulation() override { return &triangulation_; }

 private:
  struct Survey : Cells {
    std::vector<Iterator> iterators;  ///< of the own cells
    std::vector<unsigned> wanted;     ///< their wanted depths
  };

  Cells refine_and_coarsen(const std::vector<Wish>& wishes) override {
    for (bool changed = true;;) {
      if (parallel::size() > 1 && changed) repartition(survey(wishes));
      Survey cells = survey(wishes);
      if (!changed || !set_flags(cells)) return cells;
      triangulation_.execute_coarsening_and_refinement();
      // p4est may refine again, for balance, what was flagged to be coarsened.
      const auto is_same = [](const ActiveCell& a, const ActiveCell& b) { return a.id == b.id; };
      const std::vector<ActiveCell> now = list_cells().own;
      changed =
          parallel::any(!std::equal(now.begin(), now.end(), cells.own.begin(), cells.own.end(), is_same));
    }
  }

  void repartition(const Survey& cells) {
    weights_.assign(triangulation_.n_active_cells(), 0);
    double load = 0;
    for (const ActiveCell& cell : cells.own)
      load += weights_[cell.index] = cell_weight(coarse()->reference, cell.degree);
    // Coarsening may leave a family on two ranks, where it could not be coarsened further.
    const bool is_balanced = parallel::max(load) <= 1.03 * parallel::sum(load) / parallel::size();
    if (parallel::any(std::exchange(has_coarsened_, false)) || !is_balanced) triangulation_.repartition();
  }

  /// Returns whether any rank has a cell to change.
  bool set_flags(const Survey& cells) {
    bool any = false;
    constexpr int family = 1 << dim;
    for (int i = 0, willing = 0; i < count(cells.own); ++i) {
      const CellId& id = cells.own[i].id;
      if (cells.wanted[i] > id.depth) cells.iterators[i]->set_refine_flag();
      any = any || cells.wanted[i] > id.depth;
      const bool follows = willing > 0 && id.depth == cells.own[i - 1].id.depth &&
                           id.ancestor(id.depth - dim) == cells.own[i - 1].id.ancestor(id.depth - dim);
      willing = cells.wanted[i] >= id.depth ? 0 : follows ? willing + 1 : 1;
      for (int sibling = 0; sibling < family && willing == family; ++sibling)
        cells.iterators[i - sibling]->set_coarsen_flag();
      any = any || willing == family;
      has_coarsened_ = has_coarsened_ || willing == family;
    }
    return parallel::any(any);
  }

  /// The cells, with what is wished for them.
  Survey survey(const std::vector<Wish>& wishes) const {
    Survey cells = list_cells();
    const Partition partition(cells.own.empty() ? nullptr : &cells.own[0].id);
    parallel::Mail mail;
    for (const Wish& wish : wishes)
      for (const int rank : partition.ranks_overlapping(wish.id)) mail[rank].put(wish);
    std::vector<Wish> relevant;
    for (auto& letter : parallel::exchange(std::move(mail)))
      while (!letter.second.exhausted()) relevant.push_back(letter.second.template take<Wish>());
    for (ActiveCell& cell : cells.own) {
      const Wish wish = wish_for(relevant, cell.id);
      cell.degree = wish.degree;
      cells.wanted.push_back(wish.depth);
    }
    return cells;
  }

  Survey list_cells() const {
    Survey cells;
    std::uint32_t tree = 0;
    for (const auto index : triangulation_.get_p4est_tree_to_coarse_cell_permutation())
      list_below(Iterator(&triangulation_, 0, index), {tree++, 0, 0}, cells);
    return cells;
  }

  static void list_below(const Iterator& cell, const CellId& id, Survey& cells) {
    for (unsigned c = 0; c < cell->n_children(); ++c) {
      CellId child = id;
      for (int axis = dim - 1; axis >= 0; --axis) child = child.child(static_cast<int>(c >> axis & 1));
      list_below(cell->child(c), child, cells);
    }
    if (cell->has_children() || cell->is_artificial()) return;
    (cell->is_ghost() ? cells.ghosts : cells.own)
        .push_back({id, static_cast<int>(cell->subdomain_id()), cell->active_cell_index()});
    if (!cell->is_ghost()) cells.iterators.push_back(cell);
  }

  Triangulation triangulation_;
  std::vector<int> weights_;
  bool has_coarsened_ = false;  ///< since the last repartition
};

}  // namespace

std::unique_ptr<Forest> make_box_forest(CoarseMesh coarse) {
  if (coarse.dim() == 2) return std::make_unique<BoxForest<2>>(std::move(coarse));
  return std::make_unique<BoxForest<3>>(std::move(coarse));
}

}  // namespace equiflux::mesh
