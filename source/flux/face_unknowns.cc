#include "equiflux/flux/face_unknowns.h"

#include "equiflux/basis/operators.h"
#include "equiflux/support/parallel.h"

#include <deque>

namespace equiflux::flux {
namespace {

float share_of(const basis::ReferenceCell& face, const mesh::Contact& contact, int side) {
  if (contact.holder == side) return 1;
  if (contact.where.code == mesh::FacePlacement::identity) return -1;
  const basis::Placement part = contact.where.placement(face);
  return static_cast<float>(-part.axes.col(0).norm() * part.axes.col(1).norm());
}

/// From a face's modes of degree `low` to those of degree `high` on a part of it, times `share`.
const Matrix* transfer(const basis::ReferenceCell& face, int low, int high, mesh::FacePlacement where,
                       float share) {
  const bool modes_lead = low == high || face.is_simplex() || face.dim() < 2;
  if (modes_lead && where.code == mesh::FacePlacement::identity) return nullptr;
  static std::map<std::tuple<int, int, int, int, float>, Matrix> table;
  return &remember(table, {face.key(), low, high, where.code, share}, [&] {
    return Matrix(share *
                  basis::with_degree(face, basis::composition(face, low, where.placement(face)), low, high));
  });
}

}  // namespace

/// The own subcells and those of the ghosts, along the curve, so that all ranks agree on the holders.
struct FaceUnknowns::Surroundings {
  Surroundings(const spaces::SlabMesh& mesh, int first_number) {
    std::vector<int> first_subcells(mesh.grid().size() + 1, mesh.size());
    for (int m = mesh.size() - 1; m >= 0; --m) first_subcells[mesh[m].current] = m;
    for (int m = 0; m < mesh.size(); ++m)
      members.push_back({mesh[m].cell, first_number + m, parallel::rank()});
    mesh::CellMaker make(mesh.grid().coarse());
    mesh.grid().share(
        [&](int i, Bytes& message) {
          message.put(std::array{first_number + first_subcells[i], first_number + first_subcells[i + 1]});
          for (int m = first_subcells[i]; m < first_subcells[i + 1]; ++m) message.put(mesh[m].cell->id);
        },
        [&](int ghost, Bytes& message) {
          for (auto [number, end] = message.take<std::array<int, 2>>(); number < end; ++number)
            members.push_back({&ghosts.emplace_back(make(message.take<mesh::CellId>())), number,
                               mesh.grid().active(ghost).owner});
        });
    std::sort(members.begin(), members.end(),
              [](const Member& a, const Member& b) { return a.number < b.number; });
    for (int c = 0; c < count(members); ++c)
      for (int f = 0; f < mesh.reference().faces(); ++f) sides.push_back({c, f});
  }

  std::vector<mesh::Contact> contacts() const {
    std::vector<const mesh::Cell*> cells;
    for (const Member& member : members) cells.push_back(member.cell);
    std::vector<mesh::Contact> found = mesh::contacts(cells, sides);
    // Each side of a contact face is a boundary, with a flux of its own.
    for (int s = 0; s < count(sides); ++s)
      if (at(s).cell->boundaries[sides[s].face] >= 0) found[s] = {s, {}};
    return found;
  }

  struct Member {
    const mesh::Cell* cell;
    int number;
    int owner;
  };
  const Member& at(int side) const { return members[sides[side].cell]; }
  bool is_own(int side) const { return at(side).owner == parallel::rank(); }

  std::deque<mesh::Cell> ghosts;
  std::vector<Member> members;
  std::vector<mesh::Side> sides;
};

FaceUnknowns::FaceUnknowns(const spaces::SlabMesh& mesh)
    : faces_per_cell_(mesh.reference().faces()),
      first_number_(static_cast<int>(parallel::sum_before(mesh.size()))),
      sides_(static_cast<std::size_t>(mesh.size()) * faces_per_cell_) {
  const Surroundings around(mesh, first_number_);
  const std::vector<mesh::Contact> contacts = around.contacts();
  std::vector<algebra::Halo::Block> blocks;
  number_faces(around, contacts, blocks);
  face_halo_ = algebra::Halo(blocks);

  // The halo can only maximise.
  Matrix negated_degrees = Matrix::Constant(1, count(blocks), -HUGE_VAL);
  for (int s = 0; s < count(sides_); ++s) {
    double& negated = negated_degrees(sides_[s].face);
    negated = std::max<double>(negated, -mesh.flux_degree(s / faces_per_cell_));
  }
  face_halo_.maximize(negated_degrees);
  const auto degree_of = [&](int face) { return static_cast<int>(-negated_degrees(face)); };

  const basis::ReferenceCell face_cell = mesh.reference().face_cell();
  for (int face = 0; face < count(blocks); ++face) {
    blocks[face].first = first_columns_.back();
    blocks[face].size = face_cell.modes(degree_of(face));
    first_columns_.push_back(first_columns_.back() + blocks[face].size);
  }
  halo_ = algebra::Halo(blocks);

  for (int s = 0, own = 0; s < count(contacts); ++s) {
    if (!around.is_own(s)) continue;
    Side& side = sides_[own];
    side.first = first_columns_[side.face];
    side.modes = blocks[side.face].size;
    side.transfer = transfer(face_cell, degree_of(side.face), mesh.flux_degree(own / faces_per_cell_),
                             contacts[s].where, side.share);
    ++own;
  }
}

void FaceUnknowns::number_faces(const Surroundings& around, const std::vector<mesh::Contact>& contacts,
                                std::vector<algebra::Halo::Block>& blocks) {
  std::vector<int> face_held_by(contacts.size(), -1);
  const auto add_face = [&](int holder) {
    face_held_by[holder] = count(blocks);
    const long name = long{around.at(holder).number} * faces_per_cell_ + around.sides[holder].face;
    blocks.push_back({around.at(holder).owner, name, count(blocks), 1});
  };
  for (int s = 0; s < count(contacts); ++s)
    if (contacts[s].holder == s && around.is_own(s)) add_face(s);
  own_faces_ = count(blocks);

  for (int s = 0, own = 0; s < count(contacts); ++s) {
    const int holder = contacts[s].holder;
    const float share = share_of(around.at(s).cell->reference().face_cell(), contacts[s], s);
    if (around.is_own(holder)) neighbours_.push_back({face_held_by[holder], around.at(s).number, share});
    if (!around.is_own(s)) continue;
    if (face_held_by[holder] < 0) add_face(holder);
    sides_[own].face = face_held_by[holder];
    sides_[own++].share = share;
  }
  std::stable_sort(neighbours_.begin(), neighbours_.end(),
                   [](const Neighbour& a, const Neighbour& b) { return a.face < b.face; });
}

void FaceUnknowns::gather(const View& function, const algebra::Batch& subcells, Index face_modes,
                          Matrix& stacked) const {
  const Index height = stacked.rows();
  algebra::with_rows(static_cast<int>(function.rows()), [&](auto rows) {
    for (Index i = 0; i < count(subcells); ++i)
      for (int f = 0; f < faces_per_cell_; ++f) {
        const Side& own = side(subcells[i], f);
        if (own.transfer != nullptr) {
          stacked.block(i * rows, f * face_modes, rows, face_modes) =
              function.middleCols(own.first, own.modes).lazyProduct(*own.transfer);
          continue;
        }
        const double* from = function.data() + Index{own.first} * rows;
        double* to = &stacked(i * rows, f * face_modes);
        const double sign = own.share;
        for (Index mode = 0; mode < own.modes; ++mode, from += rows, to += height)
          for (int row = 0; row < rows; ++row) to[row] = sign * from[row];
        for (Index mode = own.modes; mode < face_modes; ++mode, to += height) std::fill_n(to, int{rows}, 0.0);
      }
  });
}

void FaceUnknowns::scatter(const Matrix& stacked, const algebra::Batch& subcells, Index face_modes,
                           Eigen::Ref<Matrix> function) const {
  const Index height = stacked.rows();
  algebra::with_rows(static_cast<int>(function.rows()), [&](auto rows) {
    for (Index i = 0; i < count(subcells); ++i)
      for (int f = 0; f < faces_per_cell_; ++f) {
        const Side& own = side(subcells[i], f);
        if (own.transfer != nullptr) {
          function.middleCols(own.first, own.modes) +=
              stacked.block(i * rows, f * face_modes, rows, face_modes)
                  .lazyProduct(own.transfer->transpose());
          continue;
        }
        const double* from = &stacked(i * rows, f * face_modes);
        double* to = function.data() + Index{own.first} * rows;
        const double sign = own.share;
        for (Index mode = 0; mode < own.modes; ++mode, from += height, to += rows)
          algebra::add_scaled(rows, sign, from, to);
      }
  });
}

}  // namespace equiflux::flux
