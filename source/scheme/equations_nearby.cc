// The linear problems that are near a slab's Equations: for Newton's first iterate, and for its
// preconditioner.

#include "equiflux/basis/operators.h"
#include "equiflux/scheme/equations.h"
#include "equiflux/scheme/moments.h"

namespace equiflux::scheme {
namespace {

using algebra::combine_rows;
using algebra::Field;

/// The nearest power of √2.
double rounded(double factor) {
  return factor > 0 ? std::exp2(std::round(2 * std::log2(factor)) / 2) : 0;
}

}  // namespace

Field Equations::beside_linear(const Field& temperature, const std::vector<spaces::Sizes>& sizes) const {
  const basis::ReferenceCell& reference = mesh_.reference();
  Moments sum(mesh_, step_.modes());
  for (const Cells& cells : cells_) {
    if (before_ == nullptr) break;
    const Vector masses = algebra::by_row(cells.subcells, 1, [&](int m) {
      return sizes[mesh_[m].current].capacity * mesh_[m].cell->size_to(reference.dim());
    });
    const Matrix stored =
        masses.asDiagonal() * times_mass(mesh_.shapes(cells.subcells), temperature.stack(cells.subcells),
                                         cells.degree, cells.degree);
    sum.add(cells.subcells, combine_rows(-basis::value_at(step_.degree, 0).transpose(), stored));
  }
  for (const Faces& faces : faces_) {
    const Vector slopes = algebra::by_row(faces.subcells, 1, [&](int m) {
      return sizes[mesh_[m].current].transfer[current_face(m, faces.face)] -
             model_.coefficients(*mesh_[m].cell).transfer(faces.face);
    });
    const Vector areas = algebra::by_row(faces.subcells, step_.modes(), [&](int m) {
      return step_.length() * mesh_[m].cell->size_to(reference.dim() - 1);
    });
    const Matrix rest =
        stand_ins_.loss.stack(faces.numbers) -
        combine_rows(Matrix::Identity(step_.modes(), 1), slopes.asDiagonal() * trace_of(temperature, faces));
    sum.add(faces.subcells,
            basis::trace(reference, faces.degree, faces.face)
                .transposed()(times_film(mesh_.shapes(faces.subcells), faces.face, areas.asDiagonal() * rest,
                                         faces.degree, faces.degree)));
  }
  return std::move(sum.on_cells);
}

// A simplex's parts number their faces in their own ways.
int Equations::current_face(int subcell, int face) const {
  const std::array<int, 6>& faces = mesh_.grid()[mesh_[subcell].current].boundaries;
  return static_cast<int>(std::find(faces.begin(), faces.end(), mesh_[subcell].cell->boundaries[face]) -
                          faces.begin());
}

std::vector<spaces::Sizes> Equations::sizes() const {
  constexpr double least_film = 1e-3;  // of the typical one, which keeps a steady body grounded
  const mesh::Grid& grid = mesh_.grid();

  // The sums of the samples and their number: for the conductivity, the capacity and each face.
  enum Column { conductivity, capacity, first_face };
  Matrix sums = Matrix::Zero(grid.size(), first_face + grid.reference().faces());
  Matrix counts = sums;
  const auto add = [&](const Group& group, const Matrix& samples, int face, int column) {
    const Vector means =
        combine_rows(Matrix::Constant(1, count(times_), 1.0 / count(times_)), samples.rowwise().mean());
    for (int i = 0; i < count(group.subcells); ++i) {
      const int m = group.subcells[i];
      const int own = column + (face < 0 ? 0 : current_face(m, face));
      sums(mesh_[m].current, own) += means[i];
      counts(mesh_[m].current, own) += 1;
    }
  };
  for (const Cells& cells : cells_) {
    if (cells.conduction != nullptr) add(cells, cells.conductivities, -1, conductivity);
    if (cells.storage != nullptr) add(cells, cells.capacities, -1, capacity);
  }
  for (const Faces& faces : faces_) add(faces, faces.slopes, faces.face, first_face);

  std::vector<spaces::Sizes> sizes;
  for (int i = 0; i < grid.size(); ++i) {
    const auto mean = [&](int column) {
      return counts(i, column) > 0 ? sums(i, column) / counts(i, column) : 1;
    };
    spaces::Sizes& own = sizes.emplace_back(grid[i], model_);
    own.conductivity *= rounded(mean(conductivity));
    own.capacity *= rounded(mean(capacity));
    for (int f = 0; f < grid.reference().faces(); ++f) {
      if (counts(i, first_face + f) == 0) continue;
      const int region = grid.coarse().trees[grid[i].id.tree].boundaries[grid[i].boundaries[f]];
      own.transfer[f] += rounded(std::max(
          mean(first_face + f), model_.is_steady() ? least_film * model_.typical_slopes()[region] : 0));
    }
  }
  return sizes;
}

}  // namespace equiflux::scheme
