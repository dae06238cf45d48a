#include "equiflux/goal/sensitivity.h"

#include "equiflux/data/comparison.h"

#include <set>

namespace equiflux::goal {
namespace {

using Corner = std::pair<int, int>;  ///< a vertex and its sector

Corner corner_of(const data::Model& model, const mesh::CoarseMesh& mesh, int tree, int corner) {
  return {mesh.trees[tree].vertices[corner], model.sectors().number(tree, mesh.reference.entities()[corner])};
}

std::set<Corner> lifted_corners(const Quantity& quantity, const data::Model& model,
                                const mesh::CoarseMesh& mesh) {
  std::set<Corner> corners;
  for (int t = 0; t < count(mesh.trees) && quantity.kind == Quantity::Kind::heat_flow; ++t)
    for (int f = 0; f < mesh.reference.faces(); ++f)
      if (quantity.covers(mesh.trees[t], f) && model.condition(t, f).is_dirichlet())
        for (const int c : mesh.reference.face(f).corners) corners.insert(corner_of(model, mesh, t, c));
  return corners;
}

/// a(v, v) on a coarse cell, for the function of degree 1 with these values from 0 to 1 at its corners. The
/// form of its gradient is convex along each axis, and so greatest at a corner.
double energy_of(const Vector& values, const data::Model& model, const mesh::CoarseMesh& mesh, int t) {
  const basis::ReferenceCell& cell = mesh.reference;
  const auto shape = mesh.shape(mesh.trees[t]);
  double steepest = 0;
  for (int at = 0; at < cell.corners(); ++at) {
    Point gradient = Point::Zero();
    for (int c = 0; c < cell.corners(); ++c) gradient += values[c] * cell.hat_gradient(c, cell.corner(at));
    steepest = std::max(steepest, gradient.dot(shape->metric() * gradient));
  }
  double energy = model.material(t).conductivity * mesh.size_to(mesh.trees[t], cell.dim() - 2) *
                  shape->stiffest() * steepest;
  for (int f = 0; f < cell.faces(); ++f)
    if (const double alpha = model.condition(t, f).transfer_bound();
        alpha > 0 && !values(cell.face(f).corners).isZero(0))
      energy += alpha * mesh.size_to(mesh.trees[t], cell.dim() - 1) * shape->greatest_area(f) *
                shape->greatest_transfer(f);
  return energy;
}

void add_faces(const std::vector<int>& faces, const data::Model& model, const mesh::CoarseMesh& mesh, int t,
               Sensitivity::Faces& sum) {
  for (const int f : faces) {
    const auto shape = mesh.shape(mesh.trees[t]);
    const auto [on_value, mixed] = estimate::coarse_trace_constants(model, mesh, t, f, count(faces));
    sum.area += mesh.size_to(mesh.trees[t], mesh.dim() - 1) * shape->greatest_area(f);
    sum.trace = {std::max(sum.trace.on_value, on_value), std::max(sum.trace.mixed, mixed)};
    sum.greatest_transfer =
        std::max(sum.greatest_transfer, model.condition(t, f).transfer * shape->greatest_transfer(f));
  }
}

}  // namespace

Sensitivity::Sensitivity(const Quantity& quantity, const data::Model& model, const mesh::CoarseMesh& mesh) {
  const std::set<Corner> lifted = lifted_corners(quantity, model, mesh);
  for (int t = 0; t < count(mesh.trees); ++t) {
    const mesh::Tree& tree = mesh.trees[t];
    const data::Material& material = model.material(t);
    if (quantity.covers(tree)) {
      const double weight = enclose(quantity.weight, data::box_around(tree, nullptr, {})).greatest();
      const double capacity = material.capacity * mesh.shape(tree)->least_capacity() *
                              (material.storage != nullptr ? material.storage->least : 1);
      per_heat = std::max(per_heat, weight / capacity);
      whole_weight += weight * mesh.volume(tree);
    }

    Vector lifting(mesh.reference.corners());
    for (int c = 0; c < lifting.size(); ++c)
      lifting[c] = static_cast<double>(lifted.count(corner_of(model, mesh, t, c)));
    if (!lifting.isZero(0)) {
      lifting_energy += energy_of(lifting, model, mesh, t);
      lifting_values +=
          material.capacity * mesh.size_to(tree, mesh.dim()) * mesh.shape(tree)->greatest_mass();
    }

    std::vector<int> own;
    std::vector<int> with_loss;
    for (int f = 0; f < mesh.reference.faces(); ++f) {
      const data::Condition& condition = model.condition(t, f);
      if (quantity.covers(tree, f) && !condition.is_dirichlet() && !mesh.lies_on_axis(tree, f))
        own.push_back(f);
      if (condition.loss != nullptr &&
          (quantity.covers(tree, f) || !lifting(mesh.reference.face(f).corners).isZero(0)))
        with_loss.push_back(f);
    }
    add_faces(own, model, mesh, t, covered);
    add_faces(with_loss, model, mesh, t, losing);
  }
  lifting_energy = std::sqrt(lifting_energy);
  lifting_values = std::sqrt(lifting_values);
}

double Sensitivity::Faces::norm(double duration, double in_energy, double in_values) const {
  return std::sqrt(in_values *
                   (trace.on_value * duration * in_values + trace.mixed * std::sqrt(duration) * in_energy));
}

}  // namespace equiflux::goal
