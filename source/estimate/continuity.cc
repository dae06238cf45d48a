#include "equiflux/estimate/continuity.h"

#include "equiflux/basis/polynomials.h"
#include "equiflux/support/cache.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/parallel.h"

namespace equiflux::estimate {
namespace {

struct Functionals {
  Vector solution, flux;
  Index first;
};

const Functionals& functionals(const basis::ReferenceCell& cell, int face, mesh::FacePlacement where, int p,
                               int k) {
  static std::map<std::array<int, 5>, Functionals> table;
  return remember(table, {cell.key(), face, where.code, p, k}, [&] {
    Point on_face = Point::Zero();
    on_face.head(cell.dim() - 1) = Point(0.1736481776669303, 0.3826834323650898, 0).head(cell.dim() - 1);
    const Matrix x = cell.face(face).placement(where.placement(cell.face_cell())(on_face)).transpose();
    const Vector modes = basis::modes_at(cell, k + 1, x);
    const int first = cell.is_simplex() ? 0 : face / 2;
    Matrix flux(modes.size(), cell.is_simplex() ? cell.dim() : 1);
    for (int i = 0; i < flux.cols(); ++i) flux.col(i) = cell.normal(face)[first + i] * modes;
    return Functionals{basis::modes_at(cell, p, x), flux.reshaped(), first * modes.size()};
  });
}

}  // namespace

void ContinuityCheck::find_pairs() {
  const spaces::SlabMesh& mesh = *mesh_;
  first_subcells_.assign(mesh.grid().size() + 1, mesh.size());
  for (int m = mesh.size() - 1; m >= 0; --m) first_subcells_[mesh[m].current] = m;

  std::vector<const mesh::Cell*> cells(mesh.size());
  for (int m = 0; m < mesh.size(); ++m) cells[m] = mesh[m].cell;
  std::deque<mesh::Cell> ghosts;
  mesh::CellMaker make(mesh.grid().coarse());
  ghost_degrees_.clear();
  mesh.grid().share(
      [&](int i, Bytes& message) {
        message.put(first_subcells_[i + 1] - first_subcells_[i]);
        for (int m = first_subcells_[i]; m < first_subcells_[i + 1]; ++m) {
          message.put(mesh[m].cell->id);
          message.put(std::array{mesh[m].degree, mesh.flux_degree(m)});
        }
      },
      [&](int /*ghost*/, Bytes& message) {
        for (int subcells = message.take<int>(); subcells > 0; --subcells) {
          cells.push_back(&ghosts.emplace_back(make(message.take<mesh::CellId>())));
          ghost_degrees_.push_back(message.take<std::array<int, 2>>());
        }
      });

  std::vector<mesh::Side> sides;
  for (int c = 0; c < count(cells); ++c)
    for (int f = 0; f < mesh.reference().faces(); ++f)
      if (cells[c]->boundaries[f] < 0) sides.push_back({c, f});
  const auto probe = [&](const mesh::Side& side, mesh::FacePlacement where) {
    const auto [p, k] = side.cell < mesh.size()
                            ? std::array{mesh[side.cell].degree, mesh.flux_degree(side.cell)}
                            : ghost_degrees_[side.cell - mesh.size()];
    const Functionals& values = functionals(mesh.reference(), side.face, where, p, k);
    probes_.push_back({side.cell, &values.solution, &values.flux, values.first});
    return count(probes_) - 1;
  };
  const std::vector<mesh::Contact> contacts = mesh::contacts(cells, sides);
  std::vector<double> covered(sides.size());
  pairs_.clear();
  probes_.clear();
  for (int s = 0; s < count(sides); ++s) {
    const auto& [holder, where] = contacts[s];
    if (holder == s) continue;
    const basis::Placement part = where.placement(mesh.reference().face_cell());
    const double share = part.axes.col(0).norm() * part.axes.col(1).norm();
    covered[s] = 1;
    covered[holder] += share;
    if (std::min(sides[s].cell, sides[holder].cell) < mesh.size())
      pairs_.push_back({{probe(sides[s], {}), probe(sides[holder], where)}, share});
  }
  // No heat may cross the axis, so a face there is paired with itself at no share.
  for (const auto [m, f] : mesh.boundary())
    if (cells[m]->shape->greatest_area(f) == 0) pairs_.push_back({{probe({m, f}, {}), probe({m, f}, {})}, 0});
  probes_of_.assign(cells.size(), {});
  for (int n = 0; n < count(probes_); ++n) probes_of_[probes_[n].cell].push_back(n);
  parallel::together([&] {
    for (int s = 0; s < count(sides) && sides[s].cell < mesh.size(); ++s)
      if (covered[s] != 1)
        fail("An inner face of the mesh has no neighbour. This is a fault of the program; please report it.");
  });
}

Jumps ContinuityCheck::operator()(const scheme::Slab& slab, const flux::Flux& sigma,
                                  const data::Model& model) {
  if (mesh_ != slab.mesh) {
    mesh_ = slab.mesh;
    find_pairs();
  }
  const Matrix instant = basis::value_at(slab.step.degree, 0.9396926207859084);
  std::vector<std::array<double, 2>> values(probes_.size());
  std::array<double, 2> sizes{limits::underflow, limits::underflow};
  const auto probe = [&](int cell, const Matrix& u, const Matrix& flux) {
    sizes = {std::max(sizes[0], u.cwiseAbs().maxCoeff()), std::max(sizes[1], flux.cwiseAbs().maxCoeff())};
    for (const int n : probes_of_[cell])
      values[n] = {probes_[n].solution->dot(Eigen::Map<const Vector>(u.data(), u.size())),
                   probes_[n].flux->dot(
                       Eigen::Map<const Vector>(flux.data() + probes_[n].first, probes_[n].flux->size()))};
  };
  // The flux of a uniform temperature is all round-off, and no measure for its own jumps.
  constexpr double least_variation = 1e-6;
  for (int m = 0; m < mesh_->size(); ++m) {
    const Matrix u = slab.temperature.combined(instant, m);
    probe(m, u, sigma.values.combined(instant, m));
    sizes[1] = std::max(
        sizes[1], least_variation * std::abs(u(0)) * model.coefficients(*(*mesh_)[m].cell).conductance());
  }

  const basis::ReferenceCell& cell = mesh_->reference();
  int ghost = 0;
  mesh_->grid().share(
      [&](int i, Bytes& message) {
        message.put(first_subcells_[i + 1] - first_subcells_[i]);
        for (int m = first_subcells_[i]; m < first_subcells_[i + 1]; ++m)
          for (const algebra::Field* field : {&slab.temperature, &sigma.values})
            message.put(field->combined(instant, m).data(), field->columns(m));
      },
      [&](int /*ghost cell*/, Bytes& message) {
        for (int subcells = message.take<int>(); subcells > 0; --subcells, ++ghost) {
          Matrix u(1, cell.modes(ghost_degrees_[ghost][0]));
          Matrix flux(1, cell.dim() * cell.modes(ghost_degrees_[ghost][1] + 1));
          for (Matrix* part : {&u, &flux}) message.take(part->data(), part->size());
          probe(mesh_->size() + ghost, u, flux);
        }
      });

  std::vector<double> greatest{0, 0, sizes[0], sizes[1]};
  for (const auto& [sides, share] : pairs_) {
    const auto& [a, b] = sides;
    greatest[0] = std::max(greatest[0], std::abs(values[a][0] - values[b][0]));
    greatest[1] = std::max(greatest[1], std::abs(values[a][1] + share * values[b][1]));
  }
  parallel::max(greatest);
  return {greatest[0] / greatest[2], greatest[1] / greatest[3]};
}

}  // namespace equiflux::estimate
