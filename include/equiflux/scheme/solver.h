#pragma once

#include "equiflux/mesh/forest.h"
#include "equiflux/problem/settings.h"
#include "equiflux/scheme/dirichlet.h"
#include "equiflux/scheme/loads.h"

#include <memory>

namespace equiflux::scheme {

/// The L² projection of the initial value, and the expansion that it was made from.
struct Start {
  std::shared_ptr<const mesh::Grid> grid;
  State state;
  data::Expansion initial_value;  ///< above data::Material::datum, times the mass
  data::Expansion on_axis = {};   ///< u₀ itself, on the axial cells

  /// ℐu(0) on a cell, less its datum.
  Matrix above_datum(const data::Model& model, int cell) const;
};

/// Solves on the forest's current grid. It keeps the space, the common refinement and the factors for as
/// long as they stay the same. All its methods are collective.
class Solver {
 public:
  /// Where it adds the seconds that it spends.
  struct Seconds {
    double& assemble;
    double& solve;
    double& lift;  ///< on the lifting, which only the bound needs
  };

  struct Options {
    problem::Method method;
    bool repeats;  ///< whether many slabs will have the same system, so that a factorisation pays off
    problem::FluxKind flux = problem::FluxKind::paper;
  };

  Solver(mesh::Forest& forest, const data::Model& model, Options options, Seconds seconds);
  ~Solver();

  /// The dimension of Vⁿ.
  long dofs();
  /// How many of its unknowns this rank owns.
  long own_unknowns();

  Start project_initial_value(const Precision& precision);

  /// For a steady model, the solution of a(u, v) = (f, v) + (b, v)_Γ, as a slab from t = 0 to 1 in which
  /// nothing changes.
  Slab solve_steady(const Precision& precision);

  /// Coefficients that vary from cell to cell of the current grid, as a linearised dual problem has them.
  struct Linearization {
    std::vector<double> factors;  ///< on each cell's source

    /// For each face of SlabMesh::boundary(): a factor on its inflow, and convection beside its own.
    struct Face {
      double factor = 1, transfer = 0, ambient = 0;
    };
    std::vector<Face> faces;
  };

  /// The same with those, for a linear model. The further convection is in the slab's inflow.
  Slab solve_steady(const Precision& precision, const Linearization& linearization);

  /// The dG(q) solution that starts from `before`, which may lie on any mesh of the forest and any ranks.
  /// Both throw Unsolved if Newton's method fails.
  Slab solve(const State& before, const basis::Step& step, const Precision& precision);

 private:
  struct Workspace;
  /// That of the forest's grid: with its space only, and with its cells' matrices too.
  Workspace& numbered();
  Workspace& workspace();

  /// Gives a steady slab all but its solution, or all that follows from that.
  Slab pose_steady(Workspace& work, const Precision& precision, Dirichlet::Fit& fit);
  void finish_steady(const Workspace& work, const Dirichlet::Fit& fit, Slab& slab);

  mesh::Forest& forest_;
  const data::Model& model_;
  Options options_;
  Seconds seconds_;
  std::unique_ptr<Workspace> workspace_;
  std::unique_ptr<data::Refiner> refiner_;
};

}  // namespace equiflux::scheme
