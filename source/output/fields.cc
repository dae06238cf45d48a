#include "equiflux/output/fields.h"

#include "equiflux/basis/polynomials.h"
#include "equiflux/data/domain.h"
#include "equiflux/data/response.h"
#include "equiflux/output/lagrange.h"
#include "equiflux/output/probes.h"
#include "equiflux/support/cache.h"
#include "equiflux/support/parallel.h"

#include <Eigen/LU>

namespace equiflux::output {
namespace {

using algebra::times;

/// A mirrored simplex has its nodes mirrored back, so that ParaView finds positive volumes.
const Matrix& nodes_of(const basis::ReferenceCell& cell, int degree, bool mirrored) {
  static std::map<std::tuple<int, int, bool>, Matrix> table;
  return remember(table, {cell.key(), degree, mirrored}, [&] {
    Matrix nodes = lagrange_nodes(cell, degree);
    if (mirrored) nodes.col(0).swap(nodes.col(1));
    return nodes;
  });
}

struct ModesAtPoints {
  Matrix values;  ///< a row for each point
  std::size_t bytes() const { return bytes_of(values); }
};

/// −κ∇u at points of a subcell. Near the axis σ is known only as r σ, which says little about it.
Matrix conducted_at(const Finished& finished, const data::Model& model, int m, const Matrix& points,
                    const Matrix& u) {
  const spaces::SlabMesh& mesh = *finished.slab.mesh;
  const mesh::Cell& cell = *mesh[m].cell;
  const Matrix modes = basis::modes_at(cell.reference(), mesh[m].degree, points);
  const spaces::Components gradient = spaces::gradient_of(cell.reference(), u, mesh[m].degree);
  const auto& medium = mesh.grid().coarse().trees[cell.id.tree].medium;
  const std::vector<Tensor> kappas = medium ? medium->conductivities(cell.map, points)
                                            : std::vector<Tensor>(points.rows(), Tensor::Identity());
  Matrix flux = Matrix::Zero(3, points.rows());
  for (int axis = 0; axis < count(gradient); ++axis) flux.row(axis) = times(gradient[axis], modes);
  for (Index n = 0; n < points.rows(); ++n)
    flux.col(n) = -model.coefficients(cell).conductivity() * kappas[n] *
                  cell.map.jacobian(points.row(n)).inverse().transpose() * Point(flux.col(n));
  if (const data::Response* k = model.material(cell).conduction)
    for (Index n = 0; n < points.rows(); ++n)
      flux.col(n) *= k->value.unchecked(data::event(cell.map(points.row(n)), 0), u.row(0).dot(modes.col(n)));
  return flux;
}

/// The temperature (row 0) and the heat flux (rows 1 to 3) at points of a subcell.
Matrix values_at(const Finished& finished, const data::Model& model, int m, const Matrix& points,
                 bool are_nodes, double fraction) {
  const scheme::Slab& slab = finished.slab;
  const mesh::Cell& cell = *(*slab.mesh)[m].cell;
  const basis::ReferenceCell& reference = cell.reference();
  const auto modes = [&](int degree) {
    const auto compute = [&] {
      return ModesAtPoints{basis::modes_at(reference, degree, points).transpose()};
    };
    // Nodes come from a table, so their address names them.
    return are_nodes ? cell.shape->cache().get<ModesAtPoints>(std::pair(&points, degree), compute)
                     : std::make_shared<const ModesAtPoints>(compute());
  };

  const Matrix instant = basis::value_at(slab.step.degree, fraction);
  Matrix temperature = times(instant, slab.temperature[m]);
  if (fraction == 0) temperature += slab.jump[m];
  Matrix sigma = times(instant, finished.sigma.values[m]);
  sigma.resize(sigma.size() / reference.dim(), reference.dim());

  Matrix values = Matrix::Zero(4, points.rows());
  values.row(0) = algebra::times_transposed(modes((*slab.mesh)[m].degree)->values, temperature).transpose();
  values.middleRows(1, reference.dim()) =
      times(modes(slab.mesh->flux_degree(m) + 1)->values, sigma).transpose();
  if (cell.shape->is_axial()) {
    values.bottomRows(3) = conducted_at(finished, model, m, points, times(instant, slab.temperature[m]));
    return values;
  }
  Tensor piola;
  for (Index n = 0; n < points.rows(); ++n) {
    if (n == 0 || !cell.shape->has_unit_density())
      piola = cell.map.jacobian(points.row(n)) / std::abs(cell.map.density(points.row(n))) / cell.weight /
              (cell.shape->radius() != nullptr ? (*cell.shape->radius())(points.row(n)) : 1);
    values.col(n).tail(3) = piola * Point(values.col(n).tail(3));
  }
  return values;
}

/// The same at the nodes of a cell that has several subcells, each from the subcell that holds it.
Matrix values_on_subcells(const Finished& finished, const data::Model& model, int first, int last,
                          const Matrix& nodes, double fraction) {
  const spaces::SlabMesh& mesh = *finished.slab.mesh;
  Matrix values(4, nodes.rows());
  for (Index n = 0; n < nodes.rows(); ++n) {
    int m = first;
    while (m + 1 < last && depth_inside(mesh.reference(), *mesh[m].in_current, nodes.row(n)) < -1e-9) ++m;
    const Point local = mesh[m].in_current->preimage(nodes.row(n));
    values.col(n) = values_at(finished, model, m, local.transpose(), false, fraction);
  }
  return values;
}

std::vector<Piece::Array> cell_arrays(const Finished& finished, const data::Model& model) {
  const mesh::Grid& grid = finished.slab.mesh->grid();
  const std::vector<estimate::Figures>& cells = finished.indicators.cells;
  std::vector<Piece::Array> arrays;
  const auto add = [&](const char* name, const std::function<double(int)>& value) {
    arrays.push_back({name, 1, {}});
    for (int i = 0; i < grid.size(); ++i) arrays.back().values.push_back(value(i));
  };
  add("eta_flux", [&](int i) { return std::sqrt(cells[i].paper.flux); });
  add("eta_jump", [&](int i) { return std::sqrt(cells[i].paper.jump); });
  add("eta_oscillation", [&](int i) { return std::sqrt(cells[i].paper.oscillation); });
  if (finished.goal != nullptr) add("eta_goal", [&](int i) { return (*finished.goal)[i]; });
  if (finished.has_errors) add("error", [&](int i) { return std::sqrt(finished.errors[i]); });
  add("degree", [&](int i) { return grid.degree(i); });
  add("level", [&](int i) { return grid[i].level(); });
  add("material", [&](int i) {
    const int region = grid.coarse().trees[grid[i].id.tree].material;
    const mesh::Region& groups = grid.coarse().materials[region];
    return groups.empty() ? 0 : groups[0].number.value_or(region + 1);
  });
  add("rank", [](int /*cell*/) { return parallel::rank(); });
  add("h2_over_tau", [&](int i) {
    return square(grid[i].shape->diameter()) * model.coefficients(grid[i]).thermal_mass() /
           model.coefficients(grid[i]).conductance() / finished.slab.step.length();
  });
  return arrays;
}

}  // namespace

Piece fields_at(const Finished& finished, const data::Model& model, double fraction) {
  const spaces::SlabMesh& mesh = *finished.slab.mesh;
  Piece piece{{},
              {},
              vtk_cell_type(mesh.reference()),
              {{"temperature", 1, {}}, {"heat_flux", 3, {}}},
              cell_arrays(finished, model)};
  for (int i = 0, first = 0, last = 0; i < mesh.grid().size(); ++i, first = last) {
    while (last < mesh.size() && mesh[last].current == i) ++last;
    const mesh::Map& map = mesh.grid()[i].map;
    const Matrix& nodes = nodes_of(mesh.reference(), std::max(mesh.grid().degree(i), map.degrees().position),
                                   mesh.reference().is_simplex() && map.density(Point::Zero()) < 0);
    const Matrix values = last - first == 1
                              ? values_at(finished, model, first, nodes, true, fraction)
                              : values_on_subcells(finished, model, first, last, nodes, fraction);
    const Matrix points = map.of_rows(nodes).transpose();
    piece.points.insert(piece.points.end(), points.data(), points.data() + points.size());
    piece.ends.push_back(static_cast<std::int64_t>(piece.points.size() / 3));
    for (Index n = 0; n < nodes.rows(); ++n) {
      piece.on_points[0].values.push_back(values(0, n));
      piece.on_points[1].values.insert(piece.on_points[1].values.end(), &values(1, n), &values(1, n) + 3);
    }
  }
  return piece;
}

std::string paraview_script() {
  return
#include "view.py.inc"

      ;
}

}  // namespace equiflux::output
