#include "equiflux/flux/gap_problem.h"

#include "equiflux/basis/operators.h"
#include "equiflux/support/parallel.h"

namespace equiflux::flux {
namespace {

using algebra::Batch;

/// Each row of a matrix so many times.
Matrix repeat_rows(const View& matrix, int times) {
  Matrix result(matrix.rows() * times, matrix.cols());
  algebra::with_rows(times, [&](auto rows) {
    for (Index j = 0; j < matrix.cols(); ++j)
      for (Index i = 0; i < matrix.rows(); ++i) std::fill_n(&result(i * rows, j), int{rows}, matrix(i, j));
  });
  return result;
}

/// Multiplies stacked fields, whose components lie side by side, by a symmetric tensor for each row.
template <int dim>
void times_tensors(const Matrix& lower_halves, Matrix& fields) {
  const Index width = fields.cols() / dim;
  const Index height = fields.rows();
  const double* tensors = lower_halves.data();
  for (Index mode = 0; mode < width; ++mode) {
    double* first = &fields(0, mode);
#pragma omp simd
    for (Index row = 0; row < height; ++row) {
      const auto entry = [&](int n) { return tensors[n * height + row]; };
      const auto component = [&](int axis) -> double& { return first[axis * width * height + row]; };
      const double x = component(0);
      if constexpr (dim == 1) {
        component(0) = entry(0) * x;
      } else if constexpr (dim == 2) {
        const double y = component(1);
        component(0) = entry(0) * x + entry(1) * y;
        component(1) = entry(1) * x + entry(2) * y;
      } else {
        const double y = component(1);
        const double z = component(2);
        component(0) = entry(0) * x + entry(1) * y + entry(3) * z;
        component(1) = entry(1) * x + entry(2) * y + entry(4) * z;
        component(2) = entry(3) * x + entry(4) * y + entry(5) * z;
      }
    }
  }
}

}  // namespace

GapProblem::GapProblem(const scheme::Slab& slab, const data::Model& model, const FaceUnknowns& unknowns,
                       const GapWeights& weights)
    : slab_(slab),
      model_(model),
      mesh_(*slab.mesh),
      unknowns_(unknowns),
      weights_(weights),
      rows_(slab.step.modes()),
      outflows_(rows_, mesh_.size()) {
  for (int b = 0; b < count(mesh_.batches()); ++b)
    data_.push_back(data_of(mesh_.batches()[b], weights.batches[b]));
  prescribe_boundary();
}

GapProblem::Data GapProblem::data_of(const Batch& subcells, const GapWeights::OfBatch& weights) {
  const basis::ReferenceCell& cell = mesh_.reference();
  const GapBasis& basis = *weights.basis;
  const int p = mesh_[subcells[0]].degree;
  const int k = mesh_.flux_degree(subcells[0]);
  const Index rows = Index{rows_} * count(subcells);
  Data data{Matrix::Zero(rows, basis.size()), {}, scheme::conducted(slab_, model_, subcells), inner_size_};
  inner_size_ += rows * weights.inner();

  for (int f = 0; f < cell.faces(); ++f)
    data.offset.middleCols(f * basis.face_modes, basis.face_modes) =
        basis::with_degree(cell.face_cell(), normal_trace(cell, data.conducted, p, f), p, k);
  Matrix source = scheme::net_source(slab_, model_, subcells, k);
  for (Index i = 0; i < count(subcells); ++i)
    outflows_.col(subcells[i]) = source.col(0).segment(i * rows_, rows_);
  source += basis::with_degree(cell, divergence(cell, data.conducted, p), p, k);
  data.offset.rightCols(basis.divergence_modes) = source.rightCols(basis.divergence_modes);
  data.mean_divergence = source.col(0);
  return data;
}

void GapProblem::prescribe_boundary() {
  prescribed_ = algebra::Field::unset(rows_, count(mesh_.boundary()), [&](int b) {
    return unknowns_.side(mesh_.boundary()[b].subcell, mesh_.boundary()[b].face).modes;
  });
  for (const spaces::SlabMesh::FaceBatch& batch : mesh_.boundary_batches())
    prescribed_.set(batch.numbers,
                    scheme::prescribed_outflows(slab_, model_, batch, mesh_.flux_degree(batch.subcells[0])));
}

Eigen::Map<Matrix> GapProblem::on_faces(Vector& point) const {
  return {point.data() + inner_size_, rows_, unknowns_.columns()};
}

Eigen::Map<const Matrix> GapProblem::on_faces(const Vector& point) const {
  return {point.data() + inner_size_, rows_, unknowns_.columns()};
}

Vector GapProblem::first_guess(const CellMeans& means) const {
  Vector point = Vector::Zero(inner_size_ + rows_ * unknowns_.columns());
  Eigen::Map<Matrix> faces = on_faces(point);
  for (int b = 0; b < count(data_); ++b) {
    const Batch& subcells = mesh_.batches()[b];
    const GapWeights::OfBatch& weights = weights_.batches[b];
    const GapBasis& basis = *weights.basis;
    // Over the small faces that share a large one, scatter() sums to the L² projection, times their share.
    Matrix parts(count(subcells), basis.faces);
    for (Index i = 0; i < count(subcells); ++i)
      for (int f = 0; f < basis.faces; ++f) {
        const FaceUnknowns::Side& side = unknowns_.side(subcells[i], f);
        const double holders = weights_.holders_part[side.face];
        parts(i, f) = side.is_holder() ? -holders : (1 - holders) / side.share;
      }
    parts = repeat_rows(parts, rows_);
    Matrix weighted(parts.rows(), basis.on_faces());
    for (Index n = 0; n < weighted.cols(); ++n)
      weighted.col(n) = parts.col(n / basis.face_modes).cwiseProduct(data_[b].offset.col(n));
    unknowns_.scatter(weighted, subcells, basis.face_modes, faces);

    // A slow cell balances each mode of its residual only as far as pays.
    if (const Index modes = basis.divergence_modes; basis.on_faces() + weights.inner() == basis.size()) {
      const auto is_free = weights.inverse_diagonal.rightCols(modes).array().sign();
      const Matrix left =
          is_free - (weights.penalty.asDiagonal() * weights.inverse_diagonal.rightCols(modes)).array();
      Eigen::Map<Matrix>(point.data() + data_[b].start, parts.rows(), weights.inner()).rightCols(modes) =
          -repeat_rows(left, rows_).cwiseProduct(data_[b].offset.rightCols(modes));
    }
  }
  unknowns_.halo().sum(faces);
  for (int b = 0; b < prescribed_.size(); ++b) {
    const FaceUnknowns::Side& side = unknowns_.side(mesh_.boundary()[b].subcell, mesh_.boundary()[b].face);
    faces.middleCols(side.first, side.modes) += (1 - weights_.holders_part[side.face]) * prescribed_[b];
  }
  means.balance(outflows_, faces);
  return point;
}

Matrix GapProblem::coefficients(const Vector& point, int batch, Index columns) const {
  const Batch& subcells = mesh_.batches()[batch];
  const GapWeights::OfBatch& weights = weights_.batches[batch];
  const Index inner = weights.basis->on_faces();
  Matrix stacked(Index{rows_} * count(subcells), columns);
  unknowns_.gather(on_faces(point), subcells, weights.basis->face_modes, stacked);
  stacked.middleCols(inner, weights.inner()) =
      Eigen::Map<const Matrix>(point.data() + data_[batch].start, stacked.rows(), weights.inner());
  stacked.rightCols(columns - inner - weights.inner()).setZero();
  return stacked;
}

Matrix GapProblem::whole_coefficients(const Vector& point, int batch) const {
  Matrix gap = coefficients(point, batch, data_[batch].offset.cols());
  gap += data_[batch].offset;
  return gap;
}

double GapProblem::evaluate(const Vector& point, bool is_change, Vector& gradient) const {
  const int dim = mesh_.reference().dim();
  gradient.resize(point.size());
  on_faces(gradient).setZero();
  double value = 0;
  for (int b = 0; b < count(data_); ++b) {
    const GapWeights::OfBatch& weights = weights_.batches[b];
    const GapBasis& basis = *weights.basis;
    const Index free = basis.on_faces() + weights.inner();
    const Matrix gap = is_change ? coefficients(point, b, free) : whole_coefficients(point, b);
    const auto fields = basis.columns.leftCols(gap.cols());

    Matrix weighted = algebra::times_transposed(gap, fields);
    (dim == 1   ? times_tensors<1>
     : dim == 2 ? times_tensors<2>
                : times_tensors<3>)(repeat_rows(weights.resistance, rows_), weighted);
    Matrix forces = algebra::times(weighted, fields);
    if (!is_change) value += forces.reshaped().dot(gap.reshaped());
    if (!weights.penalty.isZero(0)) value += add_penalties_inside(point, b, gap, is_change, forces);

    unknowns_.scatter(forces, mesh_.batches()[b], basis.face_modes, on_faces(gradient));
    gradient.segment(data_[b].start, forces.rows() * weights.inner()) =
        forces.middleCols(basis.on_faces(), weights.inner()).reshaped();
  }
  value += add_penalties_on_boundary(point, is_change, gradient);
  unknowns_.halo().sum(on_faces(gradient));
  return value;
}

// The inner unknowns of the divergence are −r, since the offset balances it.
double GapProblem::add_penalties_inside(const Vector& point, int batch, const Matrix& gap, bool is_change,
                                        Matrix& forces) const {
  const GapWeights::OfBatch& weights = weights_.batches[batch];
  const GapBasis& basis = *weights.basis;
  const Vector penalty = repeat_rows(weights.penalty, rows_);
  const Eigen::Map<const Matrix> inner(point.data() + data_[batch].start, gap.rows(), weights.inner());
  const auto excess = inner.rightCols(basis.divergence_modes);
  forces.rightCols(basis.divergence_modes) += penalty.asDiagonal() * excess;

  Vector mean_excess = is_change ? Vector::Zero(gap.rows()) : Vector(-data_[batch].mean_divergence);
  for (Index f = 0; f < basis.faces; ++f) mean_excess += gap.col(f * basis.face_modes);
  for (Index f = 0; f < basis.faces; ++f)
    forces.col(f * basis.face_modes) += penalty.cwiseProduct(mean_excess);
  return is_change ? 0 : penalty.dot(mean_excess.cwiseAbs2() + algebra::squared_norms(excess, 1));
}

double GapProblem::add_penalties_on_boundary(const Vector& point, bool is_change, Vector& gradient) const {
  double value = 0;
  for (int b = 0; b < prescribed_.size(); ++b) {
    const FaceUnknowns::Side& side = unknowns_.side(mesh_.boundary()[b].subcell, mesh_.boundary()[b].face);
    const double penalty = weights_.penalty[side.face];
    const Index first = inner_size_ + Index{side.first} * rows_;
    const double* prescribed = prescribed_[b].data();
    for (Index n = 0; n < Index{side.modes} * rows_ && penalty > 0; ++n) {
      const double excess = point[first + n] - (is_change ? 0 : prescribed[n]);
      gradient[first + n] += penalty * excess;
      value += penalty * square(excess);
    }
  }
  return value;
}

GapProblem::Slope GapProblem::at(const Vector& point) const {
  Slope slope;
  slope.value = parallel::sum(evaluate(point, false, slope.gradient));
  return slope;
}

Vector GapProblem::curvature(const Vector& direction) const {
  Vector change;
  evaluate(direction, true, change);
  return change;
}

Vector GapProblem::preconditioner() const {
  Vector inverse(inner_size_ + rows_ * unknowns_.columns());
  for (int b = 0; b < count(data_); ++b) {
    const Matrix inner = repeat_rows(weights_.batches[b].inverse_diagonal, rows_);
    inverse.segment(data_[b].start, inner.size()) = inner.reshaped();
  }
  on_faces(inverse).reshaped() = repeat_rows(weights_.inverse_diagonal, rows_);
  return inverse;
}

double GapProblem::dot(const Vector& a, const Vector& b) const {
  const Index owned = inner_size_ + rows_ * unknowns_.own_columns();
  return parallel::sum(a.head(owned).dot(b.head(owned)));
}

algebra::Field GapProblem::flux(const Vector& point) const {
  const basis::ReferenceCell& cell = mesh_.reference();
  algebra::Field values = algebra::Field::unset(
      rows_, mesh_.size(), [&](int m) { return cell.dim() * cell.modes(mesh_.flux_degree(m) + 1); });
  for (int b = 0; b < count(data_); ++b) {
    const Batch& subcells = mesh_.batches()[b];
    Matrix field =
        algebra::times_transposed(whole_coefficients(point, b), weights_.batches[b].basis->columns);
    const int top = mesh_.flux_degree(subcells[0]) + 1;
    const std::vector<int>& columns = basis::embedding(cell, mesh_[subcells[0]].degree, top);
    for (int axis = 0; axis < cell.dim(); ++axis)
      for (int n = 0; n < count(columns); ++n)
        field.col(axis * cell.modes(top) + columns[n]) -= data_[b].conducted[axis].col(n);
    values.set(subcells, field);
  }
  return values;
}

}  // namespace equiflux::flux
