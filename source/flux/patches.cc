#include "equiflux/flux/patches.h"

#include "equiflux/support/cache.h"
#include "equiflux/support/interruption.h"
#include "equiflux/support/parallel.h"

#include <deque>
#include <numeric>
#include <unordered_map>
#include <utility>

namespace equiflux::flux {
namespace {

FaceSet open_faces_of(const spaces::SlabMesh& mesh, const data::Model& model, int subcell, int slot) {
  const mesh::Cell& cell = *mesh[subcell].cell;
  const bool is_dirichlet = mesh.vertices()[mesh.vertex(mesh[subcell].current, slot)].is_dirichlet;
  const auto is_inside_patch = [&](int face) {
    const std::vector<int>& corners = mesh.reference().face(face).corners;
    return std::any_of(corners.begin(), corners.end(),
                       [&](int c) { return mesh.hats(subcell)(slot, c) > 0; });
  };
  FaceSet faces;
  for (int f = 0; f < mesh.reference().faces(); ++f)
    if (cell.boundaries[f] < 0 ? is_inside_patch(f) : is_dirichlet && model.condition(cell, f).is_dirichlet())
      faces.insert(f);
  return faces;
}

/// A name for one of this rank's shares that no share of another rank has.
long global_name(int share) {
  return long{share} * parallel::size() + parallel::rank();
}

/// Tells the owner of a vertex of a share in its patch.
struct Notice {
  mesh::CellId cell;
  long vertex;
  long name;
  int slot;
  FaceSet faces;
};

}  // namespace

Patches::Patches(const spaces::SlabMesh& mesh, const data::Model& model, const LoadedFaces& loaded)
    : is_tensor_(mesh.vertices().size()) {
  std::vector<algebra::Halo::Block> blocks;  // until the widths are final, `first` is the share's number
  const auto add_share = [&](FaceSet faces, int vertex) {
    open_faces_.push_back(faces);
    widths_.push_back(1 + faces.size() * mesh.reference().face_cell().modes(mesh.vertices()[vertex].degree));
    return count(widths_) - 1;
  };

  // Each share goes to the owner of its vertex,
  std::vector<Entry> entries;
  parallel::Mail mail;
  for (int m = 0; m < mesh.size(); ++m)
    for (int slot = 0; slot < mesh.reference().corners(); ++slot) {
      const int a = mesh.vertex(mesh[m].current, slot);
      const int share = add_share(open_faces_of(mesh, model, m, slot), a);
      if (const spaces::SlabMesh::Vertex& vertex = mesh.vertices()[a]; vertex.owner != parallel::rank()) {
        blocks.push_back({vertex.owner, global_name(share), share, widths_.back()});
        mail[vertex.owner].put(
            Notice{mesh[m].cell->id, vertex.name, blocks.back().name, slot, open_faces_.back()});
      } else {
        entries.push_back({a, slot, mesh[m].cell, share});
      }
    }

  own_shares_ = count(widths_);

  // who makes room for it.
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
  std::vector<Octant> octants;
  for (int c = 0; c < count(pattern.cells); ++c) {
    const int m = entries[c].share / corners;
    if (m >= mesh.size() || !mesh.has_plain_hats(m) || mesh[m].degree + 1 != pattern.degree ||
        loaded.count(m) > 0)
      return false;
    octants.emplace_back(entries[c].slot);
  }
  const std::optional<TensorKind> kind = TensorKind::of(pattern, octants);
  if (!kind) return false;

  const mesh::Shape& shape = *pattern.cells[0].shape;
  const std::tuple key(shape.id(), pattern.degree, *kind);
  TensorGroup& group = tensor_groups_[key];
  if (!group.problem)
    group.problem = shape.cache().get<TensorPatch>(
        key, [&] { return TensorPatch(shape, pattern.degree - 1, *kind, octants); });
  for (int c = 0; c < count(octants); ++c) {
    group.subcells.push_back(entries[c].share / corners);
    widths_[entries[c].share] = 0;
  }
  is_tensor_[entries[0].vertex] = true;
  return true;
}

void Patches::solve(TensorData& data) const {
  for (const auto& [key, group] : tensor_groups_) group.problem->solve(group.subcells, data);
}

Pattern Patches::pattern_of(const spaces::SlabMesh& mesh, const data::Model& model, const Entry* first,
                            const Entry* last) const {
  Pattern pattern{mesh.vertices()[first->vertex].degree, {}, {}, {}};
  std::vector<const mesh::Cell*> cells;
  cells.reserve(last - first);
  pattern.cells.reserve(last - first);
  pattern.sides.reserve((last - first) * mesh.reference().faces());
  const data::Coefficients unit = model.coefficients(*first->cell);
  for (const Entry* entry = first; entry != last; ++entry) {
    for (const int face : open_faces(entry->share)) pattern.sides.push_back({count(cells), face});
    cells.push_back(entry->cell);
    // Single precision makes patches equal that differ by round-off.
    const data::Coefficients own = model.coefficients(*entry->cell);
    pattern.cells.push_back({entry->cell->shape, static_cast<float>(unit.conductance() / own.conductance()),
                             static_cast<float>(own.thermal_mass() / unit.thermal_mass())});
  }
  pattern.contacts = mesh::contacts(cells, pattern.sides);
  return pattern;
}

void Patches::group(const spaces::SlabMesh& mesh, const data::Model& model, const LoadedFaces& loaded,
                    std::vector<Entry> entries) {
  std::sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) {
    return std::tie(a.vertex, a.slot, a.cell->id) < std::tie(b.vertex, b.slot, b.cell->id);
  });
  std::map<Pattern::Key, int> known;
  const Entry* const end = entries.data() + entries.size();
  for (const Entry *first = entries.data(), *last = first; first != end; first = last) {
    last = std::find_if(first, end, [&](const Entry& entry) { return entry.vertex != first->vertex; });
    Pattern pattern = pattern_of(mesh, model, first, last);
    if (joins_tensor_group(mesh, loaded, pattern, first)) continue;
    const auto [found, is_new] = known.try_emplace(pattern.key(), count(groups_));
    if (is_new) groups_.push_back({std::move(pattern), {}, {}});
    for (const Entry* entry = first; entry != last; ++entry)
      groups_[found->second].shares.push_back(entry->share);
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
  parallel::together([&] {
    for (const Group& group : groups_) {
      interruption::poll();
      solve(group, shares);
    }
  });
  halo_.distribute(shares.all());
}

void Patches::solve(const Group& group, algebra::Field& shares) {
  auto problem = group.problem.lock();
  if (!problem)
    group.problem = problem = group.pattern.cells[0].shape->cache().get<PatchProblem>(
        group.pattern.key(), [&] { return PatchProblem(group.pattern); });

  // Reading the factors costs about as much as solving with them for this many patches.
  constexpr int least_batch = 36;
  const Index cells = count(group.pattern.cells);
  const Index patches = count(group.shares) / cells;
  const Index batch_size = std::max(algebra::batch_size(problem->columns()), least_batch);
  algebra::with_rows(shares.rows(), [&](auto rows) {
    for (Index first = 0; first < patches; first += batch_size) {
      // A patch's shares side by side, and the patches one below the other.
      const Index size = std::min(batch_size, patches - first);
      Matrix stacked(size * rows, problem->columns());
      const auto for_each_column = [&](const auto& work) {
        for (Index patch = 0; patch < size; ++patch) {
          double* in_stack = stacked.data() + patch * rows;
          for (Index c = 0; c < cells; ++c) {
            auto share = shares[group.shares[(first + patch) * cells + c]];
            for (Index j = 0; j < share.cols(); ++j, in_stack += size * rows)
              work(share.data() + j * rows, in_stack);
          }
        }
      };
      for_each_column([&](const double* share, double* stack) { algebra::copy(rows, share, stack); });
      problem->solve(stacked);
      for_each_column([&](double* share, const double* stack) { algebra::copy(rows, stack, share); });
    }
  });
}

}  // namespace equiflux::flux
