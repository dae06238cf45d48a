#include "equiflux/scheme/dirichlet.h"

#include "equiflux/basis/hierarchical.h"
#include "equiflux/basis/operators.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/data/domain.h"
#include "equiflux/data/jumps.h"
#include "equiflux/support/cache.h"
#include "equiflux/support/parallel.h"

#include <utility>

namespace equiflux::scheme {
namespace {

using algebra::times;

/// Points on an entity and its rim, and the matrix that takes values there to the entity's bubbles.
struct Stencil {
  Matrix points;
  Matrix to_bubbles;
};

/// Fits the corners, then by least squares what they leave on each edge, then on the face.
const Stencil& stencil(const basis::ReferenceCell& cell, int degree) {
  static std::map<std::pair<int, int>, Stencil> table;
  return remember(table, {cell.key(), degree}, [&] {
    Matrix points(0, 3);
    Matrix to_modes(0, 0);
    const std::vector<int>& starts = basis::entity_starts(cell, degree);
    for (int e = 0; e < count(cell.entities()); ++e) {
      const basis::Entity& entity = cell.entities()[e];
      const basis::Rule& rule = basis::gauss(cell.of_dim(entity.dim), degree + 2);
      const Matrix own = entity.placement.of_rows(rule.points);
      const Matrix functions = basis::hierarchical_at(cell, degree, own);
      const Matrix bubbles = functions.middleRows(starts[e], starts[e + 1] - starts[e]);
      const Matrix weighted = bubbles * rule.weights.asDiagonal();
      const Matrix fit =
          algebra::solve_positive(algebra::times_transposed(weighted, bubbles), weighted).transpose();

      Matrix grown = Matrix::Zero(points.rows() + own.rows(), starts[e + 1]);
      grown.topLeftCorner(points.rows(), starts[e]) = to_modes;
      grown.topRightCorner(points.rows(), bubbles.rows()) =
          -times(to_modes, times(functions.topRows(starts[e]), fit));
      grown.bottomRightCorner(own.rows(), bubbles.rows()) = fit;
      to_modes = grown;
      points.conservativeResize(grown.rows(), 3);
      points.bottomRows(own.rows()) = own;
    }
    return Stencil{points, to_modes.rightCols(cell.bubbles(degree))};
  });
}

const Stencil& stencil_of(const Space& space, const Space::Block& block) {
  const basis::ReferenceCell& cell = space.grid().reference();
  return stencil(cell.of_dim(cell.entities()[block.in_cell].dim),
                 space.skeleton()[block.entity].degree + lifting_degrees(cell));
}

Matrix switch_of(const Dirichlet::Fit& fit) {
  return times(basis::value_at(static_cast<int>(fit.modes.rows()) - 1, 0), fit.modes) - fit.before;
}

}  // namespace

Dirichlet::Dirichlet(const Space& space, const data::Model& model)
    : space_(space),
      model_(model),
      rich_(space, lifting_degrees(space.grid().reference())),
      points_(model.temperatures().size()) {
  std::vector<Index> sizes(points_.size());
  for (const Space::Block& block : rich_.blocks())
    sizes[block.temperature] += stencil_of(rich_, block).points.rows();
  for (int g = 0; g < count(points_); ++g) points_[g].resize(std::exchange(sizes[g], 0), 3);
  for (const Space::Block& block : rich_.blocks()) {
    const int g = block.temperature;
    const mesh::Map map = rich_.map_of(block);
    const Matrix points = data::Domain(map, &map.reference().entities()[block.in_cell])
                              .of_rows(stencil_of(rich_, block).points);
    points_[g].middleRows(sizes[g], points.rows()) = points;
    sizes[g] += points.rows();
  }
}

Dirichlet::Fit Dirichlet::fit(const basis::Step& step) const {
  const double start = data::just_after(step.start);
  const int degree = step.degree + lifting_time_degrees;
  const int n = step.length() > 0 ? degree + 2 : 0;
  // A steady start has the temperature of t = 0 itself, from which it may be switched.
  const bool has_past = step.start > 0 || model_.before_start() != nullptr;
  std::vector<double> times{has_past ? data::just_before(step.start) : start, start,
                            n > 0 ? data::just_before(step.end) : start};
  for (int j = 0; j < n; ++j)
    times.push_back(std::clamp(step.time(basis::gauss_line(n).points(j, 0)), times[1], times[2]));

  std::vector<Matrix> values(points_.size());
  parallel::together([&] {
    for (int g = 0; g < count(points_); ++g)
      values[g] = data::evaluate(*model_.temperatures()[g], points_[g], times).transpose();
  });
  Matrix samples(count(times), rich_.size());
  std::vector<Index> next(points_.size());
  for (const Space::Block& block : rich_.blocks()) {
    const int g = block.temperature;
    const Matrix& to_bubbles = stencil_of(rich_, block).to_bubbles;
    rich_.set(block, algebra::times(values[g].middleCols(next[g], to_bubbles.rows()), to_bubbles), samples);
    next[g] += to_bubbles.rows();
  }

  // Only the change during the slab is fitted, so that a steady temperature stays exactly steady.
  Fit result{Matrix::Zero(degree + 1, rich_.size()), samples.row(0)};
  if (n > 0) {
    const Matrix change = samples.rowwise() - samples.row(2);
    result.modes.topRows(degree - 1) = algebra::transposed_times(
        basis::projection(basis::ReferenceCell(1), degree - 2, n).dense(), change.bottomRows(n));
    Matrix ends(2, degree + 1);
    ends << basis::value_at(degree, 0), basis::value_at(degree, 1);
    result.modes.bottomRows(2) = algebra::times(algebra::right_inverse_and_kernel(ends.rightCols(2)),
                                                change.middleRows(1, 2) - algebra::times(ends, result.modes));
  }
  result.modes.row(0) += samples.row(2);
  return result;
}

Matrix Dirichlet::truncated(const Matrix& rich) const {
  Matrix function = Matrix::Zero(rich.rows(), space_.size());
  for (const Space::Block& block : rich_.blocks())
    if (const Space::Block* plain = space_.block_at(block.entity, block.sector))
      function.middleCols(plain->first, plain->size) = rich.middleCols(block.first, plain->size);
  space_.halo().distribute(function);
  return function;
}

Matrix Dirichlet::less_truncated(Matrix rich, const Matrix& truncate) const {
  const Matrix function = truncated(truncate);
  for (const Space::Block& block : rich_.blocks())
    if (const Space::Block* plain = space_.block_at(block.entity, block.sector))
      rich.block(0, block.first, function.rows(), plain->size) -=
          function.middleCols(plain->first, plain->size);
  return rich;
}

algebra::Field Dirichlet::on_cells(const Matrix& rich) const {
  const basis::ReferenceCell& reference = rich_.grid().reference();
  const auto is_touched = [&](int cell) { return rich_.terms(cell).begin() != rich_.terms(cell).end(); };
  const auto modes = [&](int cell) { return is_touched(cell) ? reference.modes(rich_.degree(cell)) : 0; };
  algebra::Field field(static_cast<int>(rich.rows()), rich_.grid().size(), modes);
  for (const algebra::Batch& cells : algebra::batches(field.size(), modes, modes)) {
    if (!is_touched(cells[0])) continue;
    const int degree = rich_.degree(cells[0]);
    const Index outer = reference.modes(degree) - reference.bubbles(degree);
    field.add(cells,
              times(rich_.gather(rich, cells, outer), basis::hierarchical(reference, degree).topRows(outer)));
  }
  return field;
}

Matrix Dirichlet::imposed(const Fit& fit, int degree) const {
  return truncated(times(basis::end_projection(degree + lifting_time_degrees, degree, false), fit.modes));
}

algebra::Field Dirichlet::lifting_at_end(const Fit& fit) const {
  const Matrix end = times(basis::value_at(static_cast<int>(fit.modes.rows()) - 1, 1), fit.modes);
  return on_cells(less_truncated(end, end));
}

std::optional<Matrix> Dirichlet::switch_at_start(const Fit& fit) const {
  const Matrix switched = switch_of(fit);
  // What moves by no more than the round-off of the time is no switch.
  const double size = parallel::max(fit.modes.size() > 0 ? fit.modes.cwiseAbs().maxCoeff() : 0);
  if (!parallel::any(switched.size() > 0 && switched.cwiseAbs().maxCoeff() > 1e-11 * size))
    return std::nullopt;
  return truncated(switched);
}

// doc/method.md derives w = W + R(t) (w(t_{n−1}) − W(t_{n−1}+)), with R the Radau polynomial.
Lifting Dirichlet::lifting(const Fit& fit, const SlabMesh& mesh, int degree, const algebra::Field& previous,
                           const std::optional<algebra::Field>& added) const {
  const int extra = lifting_degrees(mesh.reference());
  const int top = degree + lifting_time_degrees;
  const Matrix start = basis::value_at(top, 0);
  const algebra::Field missed = mesh.from_current(
      on_cells(less_truncated(fit.modes, times(basis::end_projection(top, degree + 1, true), fit.modes))),
      extra);
  const algebra::Field before = mesh.from_previous(previous, extra);

  const algebra::Field switched =
      added ? mesh.from_current(on_cells(less_truncated(switch_of(fit), switch_of(fit))), extra)
            : algebra::Field();

  Lifting result{
      {top + 1, mesh.size(), [&](int m) { return std::max(missed.columns(m), before.columns(m)); }},
      {1, mesh.size(), [&](int m) { return added ? mesh.reference().modes(mesh[m].degree + extra) : 0; }},
  };
  const Vector radau = basis::radau_polynomial(degree);
  for (int m = 0; m < mesh.size(); ++m) {
    if (added)
      result.jump[m] =
          basis::with_degree(mesh.reference(), (*added)[m], mesh[m].degree, mesh[m].degree + extra);
    if (result.values.columns(m) == 0) continue;
    Matrix gap = Matrix::Zero(1, result.values.columns(m));
    if (before.columns(m) > 0) gap = before[m];
    if (added && switched.columns(m) > 0) {
      gap += switched[m];
      result.jump[m] += switched[m];
    }
    if (missed.columns(m) > 0) {
      result.values[m] = missed[m];
      gap -= times(start, missed[m]);
    }
    result.values[m].topRows(degree + 2) += times(radau, gap);
  }
  return result;
}

}  // namespace equiflux::scheme
