#include "equiflux/flux/tensor_patch.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/polynomials.h"
#include "equiflux/basis/time.h"
#include "equiflux/flux/localization.h"
#include "equiflux/support/cache.h"

namespace equiflux::flux {
namespace {

using algebra::times;
using algebra::times_transposed;
using Axis = TensorKind::Axis;

/// The end of each cell along an axis at which the vertex lies.
std::vector<int> ends_of(Axis axis) {
  if (axis == Axis::both) return {1, 0};
  return {axis == Axis::closed_high || axis == Axis::free_high ? 1 : 0};
}

/// On a line, the product with the hat function of one of its ends.
Matrix line_product(int k, int end) {
  return hat_product(basis::ReferenceCell(1), k, Vector::Unit(2, end));
}

/// The patch along one axis. A field is given by each cell's derivative, then by the fluxes out of free rims.
struct Line {
  Line(int k, Axis axis, unsigned free_rims) : ends(ends_of(axis)) {
    const Index n = k + 1;
    const Index size = n * count(ends);
    const Index unknowns = size + __builtin_popcount(free_rims);
    Matrix mass = Matrix::Zero(unknowns, unknowns);
    Matrix fluxes = Matrix::Zero(4, unknowns);
    projection = Matrix::Zero(size, size);
    product = Matrix::Zero(Index{k} * count(ends), size);
    for (Index c = 0, next = size; c < count(ends); ++c) {
      const int rim = 1 - ends[c];
      Matrix measures(n + 1, n + 1);
      measures << basis::derivative(basis::ReferenceCell(1), k + 1, 0).dense().leftCols(n).transpose(),
          (2 * rim - 1) * basis::value_at(k + 1, rim);
      Matrix own = Matrix::Zero(n + 1, unknowns);
      own.block(0, c * n, n, n).setIdentity();
      if ((free_rims >> rim & 1) != 0) own(n, next++) = 1;
      const Matrix functions = times(algebra::right_inverse_and_kernel(measures), own);
      mass += algebra::transposed_times(functions, functions);
      fluxes.row(c) = own.row(0) - own.row(n);
      fluxes.row(2 + c) = own.row(n);
      projection.block(c * n, c * n, n, n) = weighted_projection(line_product(k, ends[c]));
      product.block(c * k, c * n, k, n) = line_product(k, ends[c]);
    }
    const bool is_closed = axis != Axis::free_low && axis != Axis::free_high;
    const Vector jump = fluxes.row(0) + fluxes.row(1);
    Matrix compliance = algebra::solve_positive(mass, Matrix::Identity(unknowns, unknowns));
    const Vector response = times(compliance, jump);
    const Vector field = is_closed ? Vector(response / response.dot(jump)) : Vector::Zero(unknowns);
    compliance -= times_transposed(field, response);
    eigen = algebra::eigenpairs(compliance.topLeftCorner(size, size), Matrix::Identity(size, size));
    if (is_closed && free_rims == 0) eigen.values[0] = 0;
    lift = field.head(size);
    shares = times(fluxes, field);
    reactions = times(times(fluxes, compliance.leftCols(size)), eigen.vectors);
  }

  std::vector<int> ends;
  Matrix projection, product;
  Vector lift;
  algebra::Eigenpairs eigen;
  /// The fluxes out of both cells at the vertex, then at their rims: per unit of j, and of λ's eigenvectors.
  Vector shares;
  Matrix reactions;
};

/// Calls `work(rows, cell's column, stack's column)` for one cell of each patch.
template <class Work>
void for_columns(algebra::Field& field, const int* subcells, Index step, Index first,
                 const std::vector<int>& columns, Matrix& stacked, const Work& work) {
  const Index height = stacked.rows();
  algebra::with_rows(field.rows(), [&](auto rows) {
    for (Index row = 0; row < height; row += rows, subcells += step) {
      double* own = &field[*subcells](0, first);
      for (const int column : columns) {
        work(rows, own, stacked.data() + column * height + row);
        own += rows;
      }
    }
  });
}

}  // namespace

std::optional<TensorKind> TensorKind::of(const Pattern& pattern, const std::vector<int>& slots) {
  const mesh::Shape& shape = *pattern.cells[0].shape;
  const int dim = shape.map().reference().dim();
  const auto is_equal = [&](const Pattern::Cell& cell) {
    return cell.shape.get() == &shape && cell.resistance == 1 && cell.capacity == 1;
  };
  if (!shape.is_brick() || !std::all_of(pattern.cells.begin(), pattern.cells.end(), is_equal) ||
      std::adjacent_find(slots.begin(), slots.end()) != slots.end())
    return std::nullopt;

  int doubled = 0;
  for (const int slot : slots) doubled |= slot ^ slots[0];
  if (count(slots) != 1 << __builtin_popcount(doubled)) return std::nullopt;
  std::array<int, 3> open{};
  std::array<int, 3> joined{};
  std::array<int, 6> rims{};
  for (int s = 0; s < count(pattern.sides); ++s) {
    const auto [cell, face] = pattern.sides[s];
    const auto& [holder, where] = pattern.contacts[s];
    const mesh::Side& other = pattern.sides[holder];
    if ((slots[cell] >> face / 2 & 1) != face % 2) {
      ++rims[face];
      continue;
    }
    if (holder != s && (other.face != (face ^ 1) || slots[other.cell] != (slots[cell] ^ 1 << face / 2) ||
                        where.code != mesh::FacePlacement::identity))
      return std::nullopt;
    ++open[face / 2];
    joined[face / 2] += holder != s ? 2 : 0;
  }

  TensorKind kind;
  for (int axis = 0; axis < dim; ++axis) {
    const bool has_two = (doubled >> axis & 1) != 0;
    if (has_two ? joined[axis] != count(slots) : open[axis] % count(slots) != 0) return std::nullopt;
    if (!has_two) kind.axes[axis] = static_cast<Axis>((open[axis] > 0 ? 3 : 1) + (slots[0] >> axis & 1));
    for (const int face : {2 * axis, 2 * axis + 1}) {
      if (rims[face] % (count(slots) / (has_two ? 2 : 1)) != 0) return std::nullopt;
      kind.free_rims |= rims[face] > 0 ? 1U << face : 0;
    }
  }
  return kind;
}

TensorPatch::TensorPatch(const mesh::Shape& shape, int p, const TensorKind& kind,
                         const std::vector<int>& slots) {
  const basis::ReferenceCell& cell = shape.map().reference();
  const int k = p + 1;
  std::vector<Line> lines;
  for (int axis = 0; axis < cell.dim(); ++axis) {
    const Line& line = lines.emplace_back(k, kind.axes[axis], kind.free_rims >> 2 * axis & 3);
    forward_.then(times(line.projection, line.eigen.vectors));
  }
  const auto position = [&](int slot, int axis) { return lines[axis].ends[0] == (slot >> axis & 1) ? 0 : 1; };
  // The modes of a cell, or of one of its faces, in the product over the patch.
  const auto places = [&](int slot, int degree, int face) {
    const int skipped = face < 0 ? -1 : face / 2;
    const basis::ReferenceCell part = face < 0 ? cell : cell.face_cell();
    Places result{Index{std::max(face, 0)} * part.modes(degree), {}};
    for (const basis::Exponents& mode : basis::exponents(part, degree)) {
      int column = 0;
      for (int axis = cell.dim() - 1, i = part.dim(); axis >= 0; --axis)
        if (axis != skipped)
          column = (column * count(lines[axis].ends) + position(slot, axis)) * (degree + 1) + mode[--i];
      result.columns.push_back(column);
    }
    return result;
  };
  for (const int slot : slots) inside_.push_back(places(slot, k, -1));

  Vector pivots = Vector::Zero(forward_.inputs());
  modes_.resize(pivots.size());
  Index stride = 1;
  for (int axis = 0; axis < cell.dim(); stride *= lines[axis++].lift.size()) {
    const Line& line = lines[axis];
    const Vector values = line.eigen.values / shape.inverse_metric()(axis, axis);
    for (Index m = 0; m < pivots.size(); ++m) pivots[m] += values[m / stride % values.size()];

    Direction& direction = directions_.emplace_back();
    const Vector lift = algebra::transposed_times(line.eigen.vectors, line.lift);
    for (Index m = 0; m < pivots.size(); ++m) {
      modes_[m].lift[axis] = lift[m / stride % lift.size()];
      modes_[m].reaction[axis] =
          line.reactions(0, m / stride % lift.size()) / shape.inverse_metric()(axis, axis);
      modes_[m].across[axis] = static_cast<int>(m % stride + m / (stride * lift.size()) * stride);
    }
    for (int other = 0; other < cell.dim(); ++other)
      if (other != axis) {
        direction.weigh.then(lines[other].product);
        direction.weigh_and_rotate.then(times(lines[other].product, lines[other].eigen.vectors));
        direction.rotate_back.then(lines[other].eigen.vectors.transpose());
      }
    for (const int slot : slots) direction.traces.push_back(places(slot, p, 2 * axis + (slot >> axis & 1)));

    for (const int row : {0, 2, 3}) {
      Plane plane{{}, {line.shares[row], line.shares[1]}, {}};
      for (int c = 0; c < count(slots); ++c) {
        const int face = 2 * axis + (slots[c] >> axis & 1);
        const int side = position(slots[c], axis);
        if (row == 0) plane.cells[side].emplace_back(c, places(slots[c], k, face));
        if (row == 2 + side && (kind.free_rims >> (face ^ 1) & 1) != 0)
          plane.cells[0].emplace_back(c, places(slots[c], k, face ^ 1));
      }
      if (plane.cells[0].empty()) continue;
      if (row > 0) plane.contract.emplace();
      for (int other = 0; other < cell.dim() && row > 0; ++other)
        if (other == axis)
          plane.contract->then(line.reactions.row(row).transpose() / shape.inverse_metric()(axis, axis));
        else
          plane.contract->keep(lines[other].lift.size());
      direction.planes.push_back(std::move(plane));
    }
  }
  // In a closed patch the constant has no pivot: the scheme's residual stays behind, evenly spread.
  for (Index m = 0; m < pivots.size(); ++m) modes_[m].inverse_pivot = pivots[m] > 0 ? 1 / pivots[m] : 0;
}

void TensorPatch::solve(const std::vector<int>& subcells, TensorData& data) const {
  const Index patches = count(subcells) / count(inside_);
  const Index step = std::max(algebra::batch_size(2 * forward_.inputs()) / 12 * 12, 12);
  for (Index first = 0; first < patches; first += step)
    solve_batch(&subcells[first * count(inside_)], std::min(step, patches - first), data);
}

// λ = (divergence − Σ z ⊗ j) / pivot and its reactions, in one pass over the modes.
TensorPatch::ByAxis TensorPatch::solve_modes(const ByAxis& jumps, Matrix& lambda) const {
  const Index height = lambda.rows();
  ByAxis reactions;
  for (int axis = 0; axis < 3; ++axis) reactions[axis].setZero(height, jumps[axis].cols());
  for (Index m = 0; m < lambda.cols(); ++m) {
    const Mode mode = modes_[m];  // a copy, which the stores below cannot change
    double* column = &lambda(0, m);
    const auto& [i, j, k] = mode.across;
    const std::array jump{&jumps[0](0, i), &jumps[1](0, j), &jumps[2](0, k)};
    const std::array reaction{&reactions[0](0, i), &reactions[1](0, j), &reactions[2](0, k)};
#pragma omp simd
    for (Index row = 0; row < height; ++row) {
      const double value = mode.inverse_pivot * (column[row] - mode.lift[0] * jump[0][row] -
                                                 mode.lift[1] * jump[1][row] - mode.lift[2] * jump[2][row]);
      column[row] = value;
      reaction[0][row] += mode.reaction[0] * value;
      reaction[1][row] += mode.reaction[1] * value;
      reaction[2][row] += mode.reaction[2] * value;
    }
  }
  return reactions;
}

void TensorPatch::solve_batch(const int* subcells, Index patches, TensorData& data) const {
  const Index cells = count(inside_);
  const Index height = patches * data.inside.rows();
  Matrix lambda(height, forward_.inputs());
  for (Index c = 0; c < cells; ++c)
    for_columns(data.inside, subcells + c, cells, 0, inside_[c].columns, lambda,
                [](auto rows, const double* own, double* all) { algebra::copy(rows, own, all); });
  lambda = forward_(lambda);

  ByAxis jumps;
  ByAxis rotated;
  for (int axis = count(directions_); axis < 3; ++axis) rotated[axis].setZero(height, 1);
  for (int axis = 0; axis < count(directions_); ++axis) {
    const Direction& direction = directions_[axis];
    Matrix traces = Matrix::Zero(height, direction.weigh.inputs());
    for (Index c = 0; c < cells; ++c)
      for_columns(data.on_faces, subcells + c, cells, direction.traces[c].first, direction.traces[c].columns,
                  traces,
                  [](auto rows, const double* own, double* all) { algebra::add_scaled(rows, 1, own, all); });
    jumps[axis] = direction.weigh(traces);
    rotated[axis] = direction.weigh_and_rotate(traces);
  }
  const ByAxis at_vertex = solve_modes(rotated, lambda);

  for (int axis = 0; axis < count(directions_); ++axis)
    for (const Plane& plane : directions_[axis].planes) {
      const algebra::Kronecker& rotate_back = directions_[axis].rotate_back;
      const Matrix reaction =
          plane.contract ? rotate_back((*plane.contract)(lambda)) : rotate_back(at_vertex[axis]);
      for (int side = 0; side < 2 && !plane.cells[side].empty(); ++side) {
        Matrix outflow = (1 - 2 * side) * reaction + plane.shares[side] * jumps[axis];
        for (const auto& [c, places] : plane.cells[side])
          for_columns(
              data.fluxes, subcells + c, cells, places.first, places.columns, outflow,
              [](auto rows, double* own, const double* all) { algebra::add_scaled(rows, 1, all, own); });
      }
    }
}

const algebra::Kronecker& summed_projection(const basis::ReferenceCell& cell, int k) {
  static std::map<std::pair<int, int>, algebra::Kronecker> table;
  return remember(table, {cell.key(), k}, [&] {
    algebra::Kronecker sum;
    for (int axis = 0; axis < cell.dim(); ++axis)
      sum.then(weighted_projection(line_product(k, 0)) + weighted_projection(line_product(k, 1)));
    return sum;
  });
}

}  // namespace equiflux::flux
