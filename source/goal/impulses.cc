#include "equiflux/goal/impulses.h"

#include "equiflux/basis/operators.h"
#include "equiflux/support/parallel.h"

#include <numeric>

namespace equiflux::goal {
namespace {

constexpr Blame on_space{1, 0, 0};

/// A steady slab of the temperature 0 with the source c (u₀ − ℐu(0)), so that this is its residual.
scheme::Slab slab_for(const scheme::Start& start, const std::shared_ptr<const spaces::SlabMesh>& mesh,
                      const data::Model& model) {
  const basis::ReferenceCell& reference = mesh->reference();
  scheme::Slab slab;
  slab.mesh = mesh;
  slab.step = {0, 1, 0};
  slab.temperature = {1, mesh->size(), [&](int m) { return reference.modes((*mesh)[m].degree); }};
  slab.on_cells = slab.jump = slab.temperature;
  slab.across = slab.jump_across = mesh->across_contacts(slab.temperature);
  slab.inflow.coefficients = {
      1, count(mesh->boundary()),
      [&](int b) { return reference.face_cell().modes(mesh->flux_degree(mesh->boundary()[b].subcell)); }};
  slab.inflow.tails.resize(mesh->boundary().size());

  slab.source.coefficients = {1, mesh->size(), [&](int m) { return reference.modes(mesh->flux_degree(m)); }};
  for (int m = 0; m < mesh->size(); ++m) {
    const mesh::Cell& cell = *(*mesh)[m].cell;
    const int known = (*mesh)[m].degree + 2;  // the degree of the initial value's expansion
    const int wanted = mesh->flux_degree(m);
    const double c = model.coefficients(cell).capacity();
    const Matrix error =
        c * (start.initial_value.coefficients[m] -
             scheme::times_mass({cell.shape.get()}, start.above_datum(model, m), known - 2, known));
    slab.source.coefficients[m] = basis::with_degree(reference, error, known, wanted);

    const scheme::Missed missed =
        scheme::missed_by_times_mass({cell.shape.get()}, start.above_datum(model, m), known - 2, known);
    data::Tail tail = start.initial_value.tails[m];
    tail.space += std::sqrt(missed.tail[0]);
    tail.aliased += std::sqrt(missed.doubt[0]);
    tail.mean += std::sqrt(missed.doubt[0]);
    const double cut =
        (error - basis::with_degree(reference, slab.source.coefficients[m], wanted, known)).norm();
    slab.source.tails.push_back(
        wanted <= known ? data::Tail{0, std::hypot(cut, c * tail.space), c * tail.aliased, c * tail.mean}
                        : data::Tail{0, 0, c * tail.in_space(), c * tail.mean});
  }
  return slab;
}

/// The parts of a window of length 1, drawn together into its start.
void concentrate(std::vector<Part>& parts) {
  for (Part& part : parts) part = Part::impulse(part.tests, part.integral, part.shares);
}

/// Collective. The doubts about an impulse whose moments on each cell are off by its thermal mass times
/// `error`.
template <class Error>
std::vector<Part> doubts_of(const mesh::Grid& grid, const data::Model& model, const Error& error) {
  double on_values = 0;
  double on_gradient = 0;
  for (int i = 0; i < grid.size(); ++i) {
    const data::Coefficients coefficients = model.coefficients(grid[i]);
    const mesh::Shape& shape = *grid[i].shape;
    const double size = coefficients.thermal_mass() * error(i);
    on_values += square(size) / (coefficients.thermal_mass() * shape.least_mass());
    if (shape.is_axial()) on_gradient += square(size * shape.poincare()) / coefficients.conductance();
  }
  parallel::sum({&on_values, &on_gradient});
  constexpr Blame on_data{0, 0, 1};
  return {Part::impulse(Tests::values, std::sqrt(on_values), on_data),
          Part::impulse(Tests::gradient, std::sqrt(on_gradient), on_data)};
}

}  // namespace

Residual projection_error(const scheme::Start& start, const std::shared_ptr<const spaces::SlabMesh>& mesh,
                          const data::Model& model, double norm, const Equilibrate& equilibrate,
                          FieldIntegral* integral) {
  const scheme::Slab slab = slab_for(start, mesh, model);
  Residual residual = residual_of(slab, equilibrate(slab), {}, model, 0, 1, integral);
  residual.window = {0, 0, 0};
  residual.field = Matrix(residual.field.topRows(1));
  residual.norms.conservativeResize(1);
  residual.time_shares = Vector::Zero(1);
  concentrate(residual.parts);
  residual.instead = {Part::impulse(Tests::values, norm, on_space)};
  if (integral != nullptr) return residual;

  // Here P and r cancel in the moments, which are those of the source.
  algebra::Field moments = slab.temperature;
  for (int m = 0; m < mesh->size(); ++m)
    moments[m] = (*mesh)[m].cell->size_to(mesh->reference().dim()) *
                 basis::with_degree(mesh->reference(), slab.source.coefficients[m], mesh->flux_degree(m),
                                    (*mesh)[m].degree);
  residual.moments = moments.all();
  residual.doubts = doubts_of(*start.grid, model, [&](int i) {
    return start.initial_value.tails[i].aliased +
           scheme::doubt_about_mass(*(*start.grid)[i].shape) * start.above_datum(model, i).norm();
  });
  return residual;
}

Residual jump_at(double t, const algebra::Field& jump, const mesh::Grid& grid, const data::Model& model) {
  Residual residual;
  residual.window = {t, t, 0};
  residual.by_cell.resize(grid.size());
  algebra::Field moments(1, grid.size(), [&](int i) { return grid.reference().modes(grid.degree(i)); });
  for (int i = 0; i < grid.size(); ++i) {
    if (jump.columns(i) == 0) continue;
    const int degree = grid.degree(i) + scheme::lifting_degrees(grid.reference());
    residual.by_cell[i] = scheme::stored_squares(grid[i], model, jump[i], degree)[0];
    moments[i] = -model.coefficients(grid[i]).thermal_mass() *
                 scheme::times_mass({grid[i].shape.get()}, jump[i], degree, grid.degree(i));
  }
  residual.moments = moments.all();
  residual.doubts = doubts_of(
      grid, model, [&](int i) { return scheme::doubt_about_mass(*grid[i].shape) * jump[i].norm(); });
  const double squared =
      parallel::sum(std::accumulate(residual.by_cell.begin(), residual.by_cell.end(), 0.0));
  residual.parts = {Part::impulse(Tests::values, std::sqrt(squared), on_space)};
  return residual;
}

Residual error_at(double t, double norm) {
  Residual residual;
  residual.window = {t, t, 0};
  residual.parts = residual.doubts = {Part::impulse(Tests::values, norm, on_space)};
  return residual;
}

}  // namespace equiflux::goal
