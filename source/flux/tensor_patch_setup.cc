// The matrices with which a TensorPatch works.
#include "equiflux/basis/operators.h"
#include "equiflux/basis/polynomials.h"
#include "equiflux/basis/time.h"
#include "equiflux/flux/localization.h"
#include "equiflux/flux/tensor_patch.h"
#include "equiflux/support/cache.h"

namespace equiflux::flux {
namespace {

using algebra::times;
using algebra::times_transposed;

/// On a line, the product with the hat function of one of its ends.
Matrix line_product(int k, int end) {
  return hat_product(basis::ReferenceCell(1), k, Vector::Unit(2, end));
}

/// The patch along one axis. A field is given by each cell's derivative, then by the fluxes out of free rims.
struct Line {
  /// Where the flux out of a cell stands in `shares` and `reactions`.
  static int at_vertex(int cell) { return cell; }
  static int at_rim(int cell) { return 2 + cell; }

  Line(int k, const TensorKind& kind, int axis) {
    const TensorKind::Axis& along = kind.axes[axis];
    ends = along.has_two_cells ? std::vector{1, 0} : std::vector{along.end_at_vertex};
    const auto is_free_rim = [&](int end) { return kind.free_rims.contains(Octant::face_at(axis, end)); };
    const int free_rims = (is_free_rim(0) ? 1 : 0) + (is_free_rim(1) ? 1 : 0);
    const Index n = k + 1;
    const Index size = n * count(ends);
    const Index unknowns = size + free_rims;

    Matrix mass = Matrix::Zero(unknowns, unknowns);
    Matrix fluxes = Matrix::Zero(4, unknowns);
    projection = Matrix::Zero(size, size);
    product = Matrix::Zero(Index{k} * count(ends), size);
    Index next_rim = size;
    for (int c = 0; c < count(ends); ++c) {
      // A cell's field is fixed by the n modes of its derivative and by its flux out of the rim.
      const int rim = 1 - ends[c];
      Matrix measures(n + 1, n + 1);
      measures << basis::derivative(basis::ReferenceCell(1), k + 1, 0).dense().leftCols(n).transpose(),
          (2 * rim - 1) * basis::value_at(k + 1, rim);
      Matrix own = Matrix::Zero(n + 1, unknowns);
      own.block(0, c * n, n, n).setIdentity();
      if (is_free_rim(rim)) own(n, next_rim++) = 1;
      const Matrix functions = times(algebra::right_inverse_and_kernel(measures), own);
      mass += algebra::transposed_times(functions, functions);
      fluxes.row(at_vertex(c)) = own.row(0) - own.row(n);
      fluxes.row(at_rim(c)) = own.row(n);
      projection.block(c * n, c * n, n, n) = weighted_projection(line_product(k, ends[c]));
      product.block(c * k, c * n, k, n) = line_product(k, ends[c]);
    }

    // Unless flux may leave at the vertex, the outflows there must sum to the jump j.
    const Vector jump = fluxes.row(at_vertex(0)) + fluxes.row(at_vertex(1));
    Matrix compliance = algebra::solve_positive(mass, Matrix::Identity(unknowns, unknowns));
    const Vector response = times(compliance, jump);
    const Vector field = along.is_free ? Vector::Zero(unknowns) : Vector(response / response.dot(jump));
    compliance -= times_transposed(field, response);
    eigen = algebra::eigenpairs(compliance.topLeftCorner(size, size), Matrix::Identity(size, size));
    if (!along.is_free && free_rims == 0) eigen.values[0] = 0;  // nothing can leave
    lift = field.head(size);
    shares = times(fluxes, field);
    reactions = times(times(fluxes, compliance.leftCols(size)), eigen.vectors);
  }

  Index size() const { return lift.size(); }

  std::vector<int> ends;       ///< of each cell, at which the vertex lies
  Matrix projection, product;  ///< ψ Π^a, and ψ times
  Vector lift;                 ///< z
  algebra::Eigenpairs eigen;   ///< of K
  /// The fluxes out of the cells: per unit of j, and of λ's eigenvectors.
  Vector shares;
  Matrix reactions;
};

}  // namespace

/// Fills a TensorPatch from its lines. In all products the first axis runs fastest.
class TensorPatch::Builder {
 public:
  Builder(const mesh::Shape& shape, int p, const TensorKind& kind, const std::vector<Octant>& octants)
      : shape_(shape), cell_(shape.map().reference()), p_(p), k_(p + 1), kind_(kind), octants_(octants) {
    for (int axis = 0; axis < cell_.dim(); ++axis) lines_.emplace_back(k_, kind, axis);
  }

  void fill(TensorPatch& patch) const {
    for (const Line& line : lines_) patch.forward_.then(times(line.projection, line.eigen.vectors));
    for (const Octant octant : octants_) patch.inside_.push_back(places(octant, k_, std::nullopt));
    patch.modes_ = modes(patch.forward_.inputs());
    for (int axis = 0; axis < cell_.dim(); ++axis) patch.directions_.push_back(direction(axis));
  }

 private:
  /// Whether a cell is the first or the second of the line along an axis.
  int position(Octant octant, int axis) const {
    return lines_[axis].ends[0] == octant.end_at_vertex(axis) ? 0 : 1;
  }

  /// The energy of a unit flux along an axis.
  double resistance(int axis) const { return shape_.inverse_metric()(axis, axis); }

  /// The modes of a cell, or of one of its faces, in the product over the patch.
  Places places(Octant octant, int degree, std::optional<int> face) const {
    const basis::ReferenceCell part = face ? cell_.face_cell() : cell_;
    Places result{Index{face.value_or(0)} * part.modes(degree), {}};
    for (const basis::Exponents& mode : basis::exponents(part, degree)) {
      int column = 0;
      for (int axis = cell_.dim() - 1, i = part.dim(); axis >= 0; --axis)
        if (!face || axis != Octant::axis_of(*face))
          column = (column * count(lines_[axis].ends) + position(octant, axis)) * (degree + 1) + mode[--i];
      result.columns.push_back(column);
    }
    return result;
  }

  std::vector<Mode> modes(Index size) const {
    std::vector<Mode> modes(size);
    Vector pivots = Vector::Zero(size);
    Index stride = 1;
    for (int axis = 0; axis < cell_.dim(); ++axis) {
      const Line& line = lines_[axis];
      const Vector lift = algebra::transposed_times(line.eigen.vectors, line.lift);
      for (Index m = 0; m < size; ++m) {
        const Index eigenvector = m / stride % line.size();
        pivots[m] += line.eigen.values[eigenvector] / resistance(axis);
        modes[m].lift[axis] = lift[eigenvector];
        modes[m].reaction[axis] = line.reactions(Line::at_vertex(0), eigenvector) / resistance(axis);
        modes[m].across[axis] = static_cast<int>(m % stride + m / (stride * line.size()) * stride);
      }
      stride *= line.size();
    }
    // In a closed patch the constant has no pivot: the scheme's residual stays behind, evenly spread.
    for (Index m = 0; m < size; ++m) modes[m].inverse_pivot = pivots[m] > 0 ? 1 / pivots[m] : 0;
    return modes;
  }

  Direction direction(int axis) const {
    Direction direction;
    for (int other = 0; other < cell_.dim(); ++other) {
      if (other == axis) continue;
      direction.weigh.then(lines_[other].product);
      direction.weigh_and_rotate.then(times(lines_[other].product, lines_[other].eigen.vectors));
      direction.rotate_back.then(lines_[other].eigen.vectors.transpose());
    }
    for (const Octant octant : octants_)
      direction.traces.push_back(places(octant, p_, octant.face_at_vertex(axis)));
    direction.planes.push_back(plane_at_vertex(axis));
    for (int side = 0; side < count(lines_[axis].ends); ++side)
      if (kind_.free_rims.contains(Octant::face_at(axis, 1 - lines_[axis].ends[side])))
        direction.planes.push_back(plane_at_rim(axis, side));
    return direction;
  }

  Plane plane_at_vertex(int axis) const {
    const Vector& shares = lines_[axis].shares;
    Plane plane{std::nullopt, {shares[Line::at_vertex(0)], shares[Line::at_vertex(1)]}, {}};
    for (int c = 0; c < count(octants_); ++c)
      plane.cells[position(octants_[c], axis)].emplace_back(
          c, places(octants_[c], k_, octants_[c].face_at_vertex(axis)));
    return plane;
  }

  Plane plane_at_rim(int axis, int side) const {
    const Line& line = lines_[axis];
    algebra::Kronecker contract;
    for (int other = 0; other < cell_.dim(); ++other)
      if (other == axis)
        contract.then(line.reactions.row(Line::at_rim(side)).transpose() / resistance(axis));
      else
        contract.keep(lines_[other].size());
    Plane plane{std::move(contract), {line.shares[Line::at_rim(side)], 0}, {}};
    for (int c = 0; c < count(octants_); ++c)
      if (position(octants_[c], axis) == side)
        plane.cells[0].emplace_back(c, places(octants_[c], k_, octants_[c].rim_face(axis)));
    return plane;
  }

  const mesh::Shape& shape_;
  basis::ReferenceCell cell_;
  int p_, k_;
  const TensorKind& kind_;
  const std::vector<Octant>& octants_;
  std::vector<Line> lines_;
};

TensorPatch::TensorPatch(const mesh::Shape& shape, int p, const TensorKind& kind,
                         const std::vector<Octant>& octants) {
  Builder(shape, p, kind, octants).fill(*this);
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
