#include "equiflux/scheme/solver.h"

#include "equiflux/basis/operators.h"
#include "equiflux/data/refinement.h"
#include "equiflux/scheme/dirichlet.h"
#include "equiflux/scheme/newton.h"
#include "equiflux/solvers/slab_system.h"
#include "equiflux/support/interruption.h"
#include "equiflux/support/parallel.h"
#include "equiflux/support/stopwatch.h"

#include <optional>

namespace equiflux::scheme {
namespace {

using solvers::SlabSystem;

/// A mass matrix is so well conditioned that its solve may as well go to round-off.
constexpr double residual_at_start = 1e-12;

/// The crossover of doc/performance.md, in unknowns that remain after condensing.
bool uses_direct(const Space& space, const Solver::Options& options) {
  if (options.method != problem::Method::automatic) return options.method == problem::Method::direct;
  const int dim = space.grid().reference().dim();
  const double crossover = (dim == 2 ? 15'000 : 2'000) * (!options.repeats ? 1 : dim == 2 ? 15 : 2);
  return dim == 1 || parallel::sum(space.size()) < crossover;
}

void scale(data::Expansion& expansion, int n, double factor) {
  expansion.coefficients[n] *= factor;
  data::Tail& tail = expansion.tails[n];
  tail = {factor * tail.time, factor * tail.space, factor * tail.aliased, factor * tail.mean};
}

}  // namespace

Matrix Start::above_datum(const data::Model& model, int cell) const {
  Matrix temperature = state.temperature[cell];
  temperature(0, 0) -= model.material((*grid)[cell]).datum;
  return temperature;
}

struct Solver::Workspace {
  Workspace(mesh::Forest& forest, const data::Model& model, const Options& options)
      : space(forest, model), is_direct(uses_direct(space, options)) {
    if (model.needs_lifting()) dirichlet.emplace(space, model);
  }

  /// The solution on the cells, for loads and the fit of the boundary temperature.
  algebra::Field solve(const algebra::Field& loads, const Dirichlet::Fit& fit, const SlabSystem::Form& form,
                       double tolerance) {
    if (is_direct && !reusable.plan) reusable.plan.emplace(space);
    if (!system || !system->fits(form)) system.emplace(space, kinds, reusable, form);
    const auto modes = static_cast<int>(form.upwind.rows());
    SlabSystem::Function u =
        system->extend(dirichlet ? dirichlet->imposed(fit, modes - 1) : Matrix::Zero(modes, space.size()));
    if (last) {
      solvers::clear_fixed(space, last->outer);
      u.outer.row(0) += last->outer;
      for (int k = 0; k < count(kinds); ++k)
        u.inner[k] = algebra::combine_rows(Vector::Unit(modes, 0), last->inner[k]);
    }
    report = system->solve(loads, u, tolerance);
    if (!is_direct) {
      const Matrix end = basis::value_at(modes - 1, 1);
      last = {algebra::times(end, u.outer), {}};
      for (const Matrix& inner : u.inner) last->inner.push_back(algebra::combine_rows(end, inner));
    }
    return system->on_cells(u);
  }

  /// Solves, and enters the solution and how it went in a slab that has its mesh.
  void fill(Slab& slab, const algebra::Field& loads, const Dirichlet::Fit& fit, const SlabSystem::Form& form,
            double tolerance) {
    slab.on_cells = solve(loads, fit, form, tolerance);
    slab.is_iterative = !is_direct;
    slab.iterations = report.iterations;
    slab.stalled = report.stalled;
    slab.solver_error = report.error;
    complete(slab, fit);
  }

  /// The same for a model that is not linear. A steady problem has nothing `before`.
  void fill_by_newton(Slab& slab, const data::Model& model, const algebra::Field* before,
                      const Dirichlet::Fit& fit, double tolerance) {
    if (is_direct && !reusable.plan) reusable.plan.emplace(space);
    if (!newton) newton.emplace(space, model, reusable);
    newton->solve(
        slab, before,
        dirichlet ? dirichlet->imposed(fit, slab.step.degree) : Matrix::Zero(slab.step.modes(), space.size()),
        tolerance);
    slab.is_iterative = true;
    take_loss_off_inflow(slab);
    complete(slab, fit);
  }

  void complete(Slab& slab, const Dirichlet::Fit& fit) const {
    slab.end = end_state(slab.on_cells, fit);
    slab.temperature = slab.mesh->from_current(slab.on_cells);
    slab.across = slab.mesh->across_contacts(slab.temperature);
    slab.dofs = space.dimension();
  }

  /// The function of least L² norm that has these fixed unknowns.
  algebra::Field least_extension(Matrix fixed) {
    if (is_direct && !reusable.plan) reusable.plan.emplace(space);
    const SlabSystem projection(space, kinds, reusable, SlabSystem::Form::projection());
    SlabSystem::Function u = projection.extend(std::move(fixed));
    constexpr double tolerance = 1e-4;  // any extension is valid; the least is only the best
    projection.solve(
        {1, space.grid().size(), [&](int i) { return space.grid().reference().modes(space.degree(i)); }}, u,
        tolerance);
    return projection.on_cells(u);
  }

  State end_state(const algebra::Field& on_cells, const Dirichlet::Fit& fit) const {
    return {space.grid().leaves(), on_cells.combined(basis::value_at(on_cells.rows() - 1, 1)),
            dirichlet ? dirichlet->lifting_at_end(fit)
                      : algebra::Field(1, on_cells.size(), [](int) { return 0; })};
  }

  Space space;
  bool is_direct;
  std::optional<Dirichlet> dirichlet;
  bool is_assembled = false;
  std::vector<solvers::CellKind> kinds;
  SlabSystem::Reusable reusable;
  std::optional<SlabSystem> system;
  std::optional<Newton> newton;
  std::shared_ptr<const SlabMesh> mesh;
  std::optional<SlabSystem::Function> last;  ///< the end of the last solution, from which iterations start
  solvers::CondensedSolver::Report report;
};

Solver::Solver(mesh::Forest& forest, const data::Model& model, Options options, Seconds seconds)
    : forest_(forest),
      model_(model),
      options_(options),
      seconds_(seconds),
      refiner_(std::make_unique<data::Refiner>(*forest.coarse()->cache)) {}

Solver::~Solver() = default;

Solver::Workspace& Solver::numbered() {
  if (!workspace_ || workspace_->space.shared_grid() != forest_.grid())
    timed(seconds_.assemble, [&] {
      workspace_.reset();
      workspace_ = std::make_unique<Workspace>(forest_, model_, options_);
    });
  return *workspace_;
}

Solver::Workspace& Solver::workspace() {
  Workspace& work = numbered();
  if (!work.is_assembled)
    timed(seconds_.assemble,
          [&] { parallel::together([&] { work.kinds = solvers::cell_kinds(work.space, model_); }); });
  work.is_assembled = true;
  interruption::check();
  return work;
}

long Solver::dofs() {
  return numbered().space.dimension();
}

long Solver::own_unknowns() {
  return numbered().space.own_dimension();
}

Start Solver::project_initial_value(const Precision& precision) {
  Workspace& work = workspace();
  const mesh::Grid& grid = work.space.grid();
  Start start{work.space.shared_grid(), {}, {}};
  algebra::Field loads(1, grid.size(), [&](int i) { return grid.reference().modes(grid.degree(i)); });
  Dirichlet::Fit fit;
  timed(seconds_.assemble, [&] {
    start.initial_value = expand_initial_value(grid, model_, precision.data, *refiner_);
    if (grid.coarse().is_axisymmetric)
      start.on_axis = expand_initial_value_on_axis(grid, model_, precision.data);
    start.initial_value.findings.add(start.on_axis.findings);
    for (int i = 0; i < grid.size(); ++i) {
      const int p = grid.degree(i);
      loads[i] = basis::with_degree(grid.reference(), start.initial_value.coefficients[i], p + 2, p);
      if (const double datum = model_.material(grid[i]).datum; datum != 0)
        loads[i] += times_mass({grid[i].shape.get()}, datum * Matrix::Identity(1, loads.columns(i)), p, p);
      loads[i] *= model_.coefficients(grid[i]).thermal_mass();
    }
    if (work.dirichlet) fit = work.dirichlet->fit({});
  });
  const bool is_zero = !work.dirichlet && !parallel::any(!loads.all().isZero(0));
  start.state = timed(seconds_.solve, [&] {
    return work.end_state(is_zero ? loads
                                  : work.solve(loads, fit, SlabSystem::Form::projection(),
                                               std::min(precision.residual, residual_at_start)),
                          fit);
  });
  return start;
}

Slab Solver::pose_steady(Workspace& work, const Precision& precision, Dirichlet::Fit& fit) {
  return timed(seconds_.assemble, [&] {
    if (!work.mesh)
      work.mesh = std::make_shared<const SlabMesh>(work.space, work.space.grid().leaves(), options_.flux);
    Slab slab;
    slab.step = {0, 1, 0};
    slab.mesh = work.mesh;
    interruption::check();
    expand_data(slab, model_, precision, *refiner_);
    if (work.dirichlet) fit = work.dirichlet->fit(slab.step);
    return slab;
  });
}

Slab Solver::solve_steady(const Precision& precision) {
  Workspace& work = workspace();
  Dirichlet::Fit fit;
  Slab slab = pose_steady(work, precision, fit);
  timed(seconds_.solve, [&] {
    if (model_.nonlinearity() != nullptr)
      work.fill_by_newton(slab, model_, nullptr, fit, precision.residual);
    else
      work.fill(slab, data_loads(slab, model_), fit, SlabSystem::Form::steady(), precision.residual);
  });
  finish_steady(work, fit, slab);
  return slab;
}

Slab Solver::solve_steady(const Precision& precision, const Linearization& linearization) {
  workspace_.reset();  // its matrices are not the model's
  Workspace& work = numbered();
  Dirichlet::Fit fit;
  Slab slab = pose_steady(work, precision, fit);
  const SlabMesh& mesh = *slab.mesh;
  const basis::ReferenceCell& reference = mesh.reference();

  std::vector<spaces::Sizes> sizes;
  for (int m = 0; m < mesh.size(); ++m) {
    sizes.emplace_back(*mesh[m].cell, model_);
    scale(slab.source, m, linearization.factors[m]);
  }
  algebra::Field& loss = slab.stand_ins.loss;
  loss = {1, count(mesh.boundary()), [&](int b) {
            return linearization.faces[b].transfer > 0
                       ? reference.face_cell().modes(mesh[mesh.boundary()[b].subcell].degree)
                       : 0;
          }};
  for (int b = 0; b < loss.size(); ++b) {
    const auto [factor, transfer, ambient] = linearization.faces[b];
    scale(slab.inflow, b, factor);
    sizes[mesh.boundary()[b].subcell].transfer[mesh.boundary()[b].face] += transfer;
    if (transfer > 0) loss[b](0, 0) = -transfer * ambient;
  }
  take_loss_off_inflow(slab);

  parallel::together([&] { work.kinds = solvers::cell_kinds(work.space, [&](int i) { return sizes[i]; }); });
  work.fill(slab, data_loads(slab, model_), fit, SlabSystem::Form::steady(), precision.residual);
  for (int b = 0; b < loss.size(); ++b)
    if (const auto [m, f] = mesh.boundary()[b]; loss.columns(b) > 0)
      loss[b] =
          linearization.faces[b].transfer * basis::trace(reference, mesh[m].degree, f)(slab.temperature[m]);
  take_loss_off_inflow(slab);
  finish_steady(work, fit, slab);
  workspace_.reset();
  return slab;
}

void Solver::finish_steady(const Workspace& work, const Dirichlet::Fit& fit, Slab& slab) {
  slab.jump = {1, slab.mesh->size(), [&](int m) { return slab.temperature.columns(m); }};
  slab.jump_across = slab.mesh->across_contacts(slab.jump);
  if (!work.dirichlet) return;
  slab.lifting = timed(seconds_.lift, [&] {
    return work.dirichlet->lifting(fit, *slab.mesh, 0, slab.end.lifting, std::nullopt);
  });
  // The higher modes in time are round-off, which a slow body's capacity would make into a source.
  slab.lifting.values.all().bottomRows(slab.lifting.values.rows() - 1).setZero();
}

Slab Solver::solve(const State& before, const basis::Step& step, const Precision& precision) {
  Workspace& work = workspace();
  Slab slab;
  slab.step = step;
  State old;
  std::optional<algebra::Field>& added = slab.switched;
  Dirichlet::Fit fit;
  const algebra::Field loads = timed(seconds_.assemble, [&] {
    old = overlapping_part(before, work.space.grid());
    if (!work.mesh || parallel::any(!(old.leaves == work.mesh->previous())))
      work.mesh = std::make_shared<const SlabMesh>(work.space, old.leaves, options_.flux);
    slab.mesh = work.mesh;
    interruption::check();
    slab.jump = slab.mesh->from_previous(old.temperature);
    expand_data(slab, model_, precision, *refiner_);
    if (work.dirichlet) {
      fit = work.dirichlet->fit(step);
      // The scheme restarts from a value that has the switched temperature, as it starts from one at t = 0.
      if (auto switched = work.dirichlet->switch_at_start(fit)) {
        added = slab.mesh->from_current(work.least_extension(std::move(*switched)));
        slab.jump.all() += added->all();
      }
    }
    return model_.nonlinearity() != nullptr ? algebra::Field() : slab_loads(slab, model_, slab.jump);
  });

  timed(seconds_.solve, [&] {
    if (model_.nonlinearity() != nullptr)
      work.fill_by_newton(slab, model_, &slab.jump, fit, precision.residual);
    else
      work.fill(slab, loads, fit, SlabSystem::Form::of(step), precision.residual);
    slab.jump.all() -= slab.temperature.combined(basis::value_at(step.degree, 0)).all();
    slab.jump_across = slab.mesh->across_contacts(slab.jump);
  });
  if (work.dirichlet)
    slab.lifting = timed(seconds_.lift, [&] {
      return work.dirichlet->lifting(fit, *slab.mesh, step.degree, old.lifting, added);
    });
  return slab;
}

}  // namespace equiflux::scheme
