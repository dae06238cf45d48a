#include "equiflux/flux/tensor_patch.h"

namespace equiflux::flux {
namespace {

/// Calls `work(rows, cell's column, stack's column)` for one cell of each patch. It takes several patches at
/// once, so that the memory can fetch their cells together, and a column's place is looked up once for all.
template <class Work>
void for_columns(algebra::Field& field, const int* subcells, Index step, Index first,
                 const std::vector<int>& columns, Matrix& stacked, const Work& work) {
  const Index height = stacked.rows();
  algebra::with_rows(field.rows(), [&](auto rows) {
    const auto take = [&](auto patches, Index patch) {
      std::array<double*, decltype(patches)::value> own;
      for (Index i = 0; i < patches; ++i) own[i] = &field[subcells[(patch + i) * step]](0, first);
      double* const stack = stacked.data() + patch * rows;
      Index offset = 0;
      for (const int column : columns) {
        double* const all = stack + column * height;
#pragma GCC unroll 6
        for (Index i = 0; i < decltype(patches)::value; ++i) work(rows, own[i] + offset, all + i * rows);
        offset += rows;
      }
    };
    constexpr Index several = 6;
    Index patch = 0;
    for (; (patch + several) * rows <= height; patch += several)
      take(std::integral_constant<Index, several>(), patch);
    for (; patch * rows < height; ++patch) take(std::integral_constant<Index, 1>(), patch);
  });
}

}  // namespace

void TensorPatch::solve(const std::vector<int>& subcells, TensorData& data) const {
  const Index patches = count(subcells) / count(inside_);
  constexpr int tile = 12;  // the rows that a product takes at a time
  const Index step = std::max(algebra::batch_size(2 * forward_.inputs()) / tile * tile, tile);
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

  // The residual inside the cells, weighted by ψ and in the eigenvectors.
  Matrix lambda(height, forward_.inputs());
  for (Index c = 0; c < cells; ++c)
    for_columns(data.inside, subcells + c, cells, 0, inside_[c].columns, lambda,
                [](auto rows, const double* own, double* all) { algebra::copy(rows, own, all); });
  lambda = forward_(lambda);

  // The jumps of κ∇u·n across the planes through the vertex.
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
  // The flux through each plane: the reaction to λ, and a share of the jump.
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

}  // namespace equiflux::flux
