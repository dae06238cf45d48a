#include "equiflux/flux/patches.h"

#include "equiflux/support/cache.h"
#include "equiflux/support/parallel.h"

#include <boost/container_hash/hash.hpp>

#include <deque>
#include <numeric>
#include <unordered_map>
#include <utility>

namespace equiflux::flux {
namespace {

unsigned open_faces_of(const spaces::SlabMesh& mesh, const data::Model& model, int subcell, int slot) {
  const mesh::Cell& cell = *mesh[subcell].cell;
  const bool is_dirichlet = mesh.vertices()[mesh.vertex(mesh[subcell].current, slot)].is_dirichlet;
  unsigned support = 0;
  for (int c = 0; c < mesh.reference().corners(); ++c)
    support |= mesh.hats(subcell)(slot, c) > 0 ? 1U << c : 0;
  unsigned faces = 0;
  for (int f = 0; f < mesh.reference().faces(); ++f)
    if (cell.boundaries[f] < 0 ? (mesh.reference().face(f).corner_set & support) != 0
                               : is_dirichlet && model.condition(cell, f).is_dirichlet())
      faces |= 1U << f;
  return faces;
}

/// Tells the owner of a vertex of a share in its patch.
struct Notice {
  mesh::CellId cell;
  long vertex;
  long name;
  int slot;
  unsigned faces;
};

}  // namespace

Patches::Patches(const spaces::SlabMesh& mesh, const data::Model& model, const LoadedFaces& loaded)
    : is_tensor_(mesh.vertices().size()) {
  std::vector<algebra::Halo::Block> blocks;  // until the widths are final, `first` is the share's number
  const auto add_share = [&](unsigned faces, int vertex) {
    open_faces_.push_back(faces);
    widths_.push_back(1 + __builtin_popcount(faces) *
                              mesh.reference().face_cell().modes(mesh.vertices()[vertex].degree));
    return count(widths_) - 1;
  };

  std::vector<Entry> entries;
  parallel::Mail mail;
  for (int m = 0; m < mesh.size(); ++m)
    for (int slot = 0; slot < mesh.reference().corners(); ++slot) {
      const int a = mesh.vertex(mesh[m].current, slot);
      const int share = add_share(open_faces_of(mesh, model, m, slot), a);
      if (const spaces::SlabMesh::Vertex& vertex = mesh.vertices()[a]; vertex.owner != parallel::rank()) {
        blocks.push_back({vertex.owner, long{parallel::rank()} << 32 | share, share, widths_.back()});
        mail[vertex.owner].put(
            Notice{mesh[m].cell->id, vertex.name, blocks.back().name, slot, open_faces_.back()});
      } else {
        entries.push_back({a, slot, mesh[m].cell, share});
      }
    }

  own_shares_ = count(widths_);

  std::unordered_map<long, int> vertex_named;
  for (int a = 0; a < count(mesh.vertices()) && parallel::size() > 1; ++a)
    if (mesh.vertices()[a].owner == parallel::rank()) vertex_named[mesh.vertices()[a].name] = a;
  std::deque<mesh::Cell> foreign;
  mesh::CellMaker make(mesh.grid().coarse());
  for (auto& [rank, message] : parallel::exchange(std::move(mail)))
    while (!message.exhausted()) {
      const auto notice = message.take<Notice>();
      const int a = vertex_named.at(notice.vertex);
      if (foreign.empty() || !(foreign.back().id == notice.cell)) foreign.push_back(make(notice.cell));
      entries.push_back({a, notice.slot, &foreign.back(), add_share(notice.faces, a)});
      blocks.push_back({parallel::rank(), notice.name, entries.back().share, widths_.back()});
    }
  group(mesh, model, loaded, std::move(entries));

  std::vector<Index> starts(widths_.size());
  std::exclusive_scan(widths_.begin(), widths_.end(), starts.begin(), Index{0});
  for (algebra::Halo::Block& block : blocks) block.first = starts[block.first];
  halo_ = algebra::Halo(blocks);
}

bool Patches::joins_tensor_group(const spaces::SlabMesh& mesh, const LoadedFaces& loaded,
                                 const Pattern& pattern, const Entry* entries) {
  const int corners = mesh.reference().corners();
  std::vector<int> slots;
  for (int c = 0; c < count(pattern.cells); ++c) {
    const int m = entries[c].share / corners;
    if (m >= mesh.size() || !mesh.has_plain_hats(m) || mesh[m].degree + 1 != pattern.degree ||
        loaded.count(m) > 0)
      return false;
    slots.push_back(entries[c].slot);
  }
  const std::optional<TensorKind> kind = TensorKind::of(pattern, slots);
  if (!kind) return false;

  const mesh::Shape& shape = *pattern.cells[0].shape;
  const std::tuple key(shape.id(), pattern.degree, *kind);
  TensorGroup& group = tensor_groups_[key];
  if (!group.problem)
    group.problem = shape.cache().get<TensorPatch>(
        key, [&] { return TensorPatch(shape, pattern.degree - 1, *kind, slots); });
  for (int c = 0; c < count(slots); ++c) {
    group.subcells.push_back(entries[c].share / corners);
    widths_[entries[c].share] = 0;
  }
  is_tensor_[entries[0].vertex] = true;
  return true;
}

void Patches::solve(TensorData& data) const {
  for (const auto& [key, group] : tensor_groups_) group.problem->solve(group.subcells, data);
}

void Patches::group(const spaces::SlabMesh& mesh, const data::Model& model, const LoadedFaces& loaded,
                    std::vector<Entry> entries) {
  std::sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) {
    return std::tie(a.vertex, a.slot, a.cell->id) < std::tie(b.vertex, b.slot, b.cell->id);
  });
  std::unordered_map<std::vector<long>, int, boost::hash<std::vector<long>>> known;
  Pattern pattern;
  std::vector<const mesh::Cell*> cells;
  for (auto first = entries.begin(), last = first; first != entries.end(); first = last) {
    pattern.degree = mesh.vertices()[first->vertex].degree;
    pattern.cells.clear();
    pattern.sides.clear();
    cells.clear();
    for (; last != entries.end() && last->vertex == first->vertex; ++last) {
      for (int f = 0; f < mesh.reference().faces(); ++f)
        if ((open_faces(last->share) >> f & 1) != 0) pattern.sides.push_back({count(cells), f});
      cells.push_back(last->cell);
      pattern.cells.push_back({last->cell->shape,
                               static_cast<float>(model.coefficients(*first->cell).conductance() /
                                                  model.coefficients(*last->cell).conductance()),
                               static_cast<float>(model.coefficients(*last->cell).thermal_mass() /
                                                  model.coefficients(*first->cell).thermal_mass())});
    }
    pattern.contacts = mesh::contacts(cells, pattern.sides);
    if (joins_tensor_group(mesh, loaded, pattern, &*first)) continue;
    const auto [entry, is_new] = known.try_emplace(pattern.key(), count(groups_));
    if (is_new) groups_.push_back({pattern, {}, {}});
    for (auto subcell = first; subcell != last; ++subcell)
      groups_[entry->second].shares.push_back(subcell->share);
  }
}

algebra::Field Patches::make_shares(int rows) const {
  algebra::Field shares =
      algebra::Field::unset(rows, count(widths_), [&](int share) { return widths_[share]; });
  for (int share = own_shares_; share < shares.size(); ++share) shares[share].setZero();
  return shares;
}

void Patches::solve(algebra::Field& shares) const {
  halo_.collect(shares.all());
  algebra::with_rows(shares.rows(), [&](auto rows) {
    for (const Group& group : groups_) {
      auto problem = group.problem.lock();
      if (!problem)
        group.problem = problem = group.pattern.cells[0].shape->cache().get<PatchProblem>(
            group.pattern.key(), [&] { return PatchProblem(group.pattern); });
      const Index cells = count(group.pattern.cells);
      const Index patches = count(group.shares) / cells;
      for (Index first = 0, step = std::max(algebra::batch_size(problem->columns()), 36); first < patches;
           first += step) {
        const Index subcells = std::min(step, patches - first);
        const Index height = subcells * rows;
        Matrix stacked(height, problem->columns());
        const auto for_each_column = [&](const auto& work) {
          for (Index m = 0; m < subcells; ++m) {
            double* in_stack = stacked.data() + m * rows;
            for (Index c = 0; c < cells; ++c) {
              auto share = shares[group.shares[(first + m) * cells + c]];
              for (Index j = 0; j < share.cols(); ++j, in_stack += height)
                work(share.data() + j * rows, in_stack);
            }
          }
        };
        for_each_column([&](const double* share, double* stack) { algebra::copy(rows, share, stack); });
        problem->solve(stacked);
        for_each_column([&](double* share, const double* stack) { algebra::copy(rows, stack, share); });
      }
    }
  });
  halo_.distribute(shares.all());
}

}  // namespace equiflux::flux
