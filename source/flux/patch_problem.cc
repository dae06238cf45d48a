#include "equiflux/flux/patch_problem.h"

#include "equiflux/basis/operators.h"
#include "equiflux/flux/cell_problem.h"
#include "equiflux/support/cache.h"

#include <numeric>

namespace equiflux::flux {
namespace {

using algebra::times;
using algebra::times_transposed;

/// From the flux out of a face to that out of the opposite side of a part of it.
const Matrix& transfer(const basis::ReferenceCell& face, int degree, mesh::FacePlacement where) {
  static std::map<std::array<int, 3>, Matrix> table;
  return remember(table, {face.key(), degree, where.code}, [&] {
    const basis::Placement part = where.placement(face);
    const double share = part.axes.col(0).norm() * part.axes.col(1).norm();
    return Matrix(-share * basis::composition(face, degree, part));
  });
}

}  // namespace

Pattern::Key Pattern::key() const {
  Key key{degree, {}, {}};
  key.cells.reserve(cells.size());
  key.sides.reserve(sides.size());
  for (const Cell& cell : cells) key.cells.emplace_back(cell.shape->id(), cell.resistance, cell.capacity);
  for (int s = 0; s < count(sides); ++s)
    key.sides.push_back({sides[s].cell, sides[s].face, contacts[s].holder, contacts[s].where.code});
  return key;
}

PatchProblem::PatchProblem(const Pattern& pattern) {
  const basis::ReferenceCell face = pattern.cells[0].shape->map().reference().face_cell();
  face_modes_ = face.modes(pattern.degree);
  std::vector<int> first_sides;
  for (int c = 0, s = 0; c < count(pattern.cells); ++c) {
    first_sides.push_back(s);
    balances_.push_back({columns_++});
    for (; s < count(pattern.sides) && pattern.sides[s].cell == c; ++s, columns_ += face_modes_) {
      const mesh::Contact& contact = pattern.contacts[s];
      sides_.push_back({columns_, 0, contact.holder == s ? 1.0 : -1.0, pattern.cells[c].resistance,
                        contact.where.code == mesh::FacePlacement::identity
                            ? nullptr
                            : &transfer(face, pattern.degree, contact.where)});
    }
  }
  first_sides.push_back(count(sides_));
  const std::vector<int> block_starts = order_unknowns(pattern);

  std::vector<std::vector<int>> elements(pattern.cells.size());
  for (int s = 0; s < count(sides_); ++s)
    for (Index m = 0; m < face_modes_; ++m)
      elements[pattern.sides[s].cell].push_back(static_cast<int>(sides_[s].unknown + m));
  for (int c = 0; c < count(elements); ++c) elements[c].push_back(static_cast<int>(balances_[c].unknown));
  Matrix matrix;
  factors_.emplace(std::make_shared<const algebra::Elimination>(block_starts, std::move(elements)),
                   [&](int c) -> const Matrix& {
                     return matrix =
                                cell_matrix(pattern, c, first_sides[c], first_sides[c + 1] - first_sides[c]);
                   });
  // Up to this size one product with the inverse beats the substitutions.
  constexpr Index small = 48;
  if (unknowns_ > small) return;
  inverse_ = Matrix::Identity(unknowns_, unknowns_);
  factors_->solve(inverse_);
  factors_.reset();
}

// The factorisation does not pivot, so each balance must follow a face that can meet it. A spanning tree
// from the free faces gives each cell such a face of its own.
std::vector<int> PatchProblem::order_unknowns(const Pattern& pattern) {
  const int sides = count(pattern.sides);
  std::vector<std::vector<int>> cells_on(sides);
  std::vector<std::vector<int>> faces_of(pattern.cells.size());
  for (int s = 0; s < sides; ++s) {
    cells_on[pattern.contacts[s].holder].push_back(pattern.sides[s].cell);
    faces_of[pattern.sides[s].cell].push_back(pattern.contacts[s].holder);
  }

  std::vector<std::vector<int>> followers(sides);
  std::vector<bool> reached(pattern.cells.size());
  const auto spread = [&](std::vector<int> faces) {
    std::vector<int> cells;
    for (std::size_t i = 0; i < faces.size(); ++i)
      for (const int c : cells_on[faces[i]]) {
        if (reached[c]) continue;
        reached[c] = true;
        cells.push_back(c);
        followers[faces[i]].push_back(c);
        faces.insert(faces.end(), faces_of[c].begin(), faces_of[c].end());
      }
    return cells;
  };
  std::vector<int> free_faces;
  for (int s = 0; s < sides; ++s)
    if (cells_on[s].size() == 1) free_faces.push_back(s);
  spread(free_faces);
  for (int root = 0; root < count(reached); ++root) {
    if (reached[root]) continue;
    reached[root] = true;
    std::vector<int> part = spread(faces_of[root]);
    part.push_back(root);
    const double capacity = std::accumulate(
        part.begin(), part.end(), 0.0, [&](double sum, int c) { return sum + pattern.cells[c].capacity; });
    for (const int c : part)
      std::tie(balances_[c].part, balances_[c].share) =
          std::pair(closed_parts_, pattern.cells[c].capacity / capacity);
    ++closed_parts_;
  }

  std::vector<int> block_starts{0};
  for (int s = 0; s < sides; ++s) {
    if (cells_on[s].empty()) continue;
    sides_[s].unknown = unknowns_;
    unknowns_ += face_modes_;
    for (const int c : followers[s]) balances_[c].unknown = unknowns_++;
    block_starts.push_back(static_cast<int>(unknowns_));
  }
  for (int s = 0; s < sides; ++s) sides_[s].unknown = sides_[pattern.contacts[s].holder].unknown;
  return block_starts;
}

Matrix PatchProblem::cell_matrix(const Pattern& pattern, int cell, int first_side, int sides) const {
  const auto problem = cell_problem(*pattern.cells[cell].shape, pattern.degree);
  const Index n = face_modes_;
  Matrix matrix = Matrix::Zero(sides * n + 1, sides * n + 1);
  for (int j = 0; j < sides; ++j) {
    for (int i = 0; i < sides; ++i)
      matrix.block(i * n, j * n, n, n) =
          sides_[first_side].resistance * problem->stiffness().block(pattern.sides[first_side + i].face * n,
                                                                     pattern.sides[first_side + j].face * n,
                                                                     n, n);
    matrix(sides * n, j * n) = matrix(j * n, sides * n) = 1;
  }
  for (int j = 0; j < sides; ++j)
    if (const Side& side = sides_[first_side + j]; side.transfer != nullptr) {
      matrix.middleCols(j * n, n) = times_transposed(matrix.middleCols(j * n, n), *side.transfer);
      matrix.middleRows(j * n, n) = times(*side.transfer, matrix.middleRows(j * n, n));
    } else if (side.sign < 0) {
      matrix.middleCols(j * n, n) *= -1;
      matrix.middleRows(j * n, n) *= -1;
    }
  return matrix;
}

void PatchProblem::solve(Matrix& rows) const {
  // The outflows of a closed part sum to the scheme's residual, which stays behind in its cells.
  Matrix defects = Matrix::Zero(rows.rows(), closed_parts_);
  for (const Balance& balance : balances_)
    if (balance.part >= 0) defects.col(balance.part) += rows.col(balance.column);

  Matrix unknowns = Matrix::Zero(rows.rows(), unknowns_);
  for (const Balance& balance : balances_) {
    if (balance.unknown < 0) continue;
    unknowns.col(balance.unknown) = rows.col(balance.column);
    if (balance.part >= 0) unknowns.col(balance.unknown) -= balance.share * defects.col(balance.part);
  }
  for (const Side& side : sides_)
    if (side.transfer == nullptr)
      unknowns.middleCols(side.unknown, face_modes_) -=
          side.sign * side.resistance * rows.middleCols(side.column, face_modes_);
    else
      unknowns.middleCols(side.unknown, face_modes_) -=
          side.resistance * times_transposed(rows.middleCols(side.column, face_modes_), *side.transfer);

  if (factors_)
    factors_->solve(unknowns);
  else
    unknowns = times_transposed(unknowns, inverse_);

  for (const Side& side : sides_)
    if (side.transfer == nullptr)
      rows.middleCols(side.column, face_modes_) = side.sign * unknowns.middleCols(side.unknown, face_modes_);
    else
      rows.middleCols(side.column, face_modes_) =
          times(unknowns.middleCols(side.unknown, face_modes_), *side.transfer);
}

std::size_t PatchProblem::bytes() const {
  return (factors_ ? factors_->bytes() : bytes_of(inverse_)) +
         sides_.size() * (sizeof(Side) + 4 * sizeof(int)) + balances_.size() * sizeof(Balance);
}

}  // namespace equiflux::flux
