#include "equiflux/data/friedrichs.h"

#include "equiflux/algebra/factorization.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/mesh/bodies.h"

#include <numeric>

namespace equiflux::data {
namespace {

/// Each rank factors the network whole, which takes a second at this size. A larger one loses its loops.
constexpr int most_cells_with_loops = 50'000;

/// The field with constant divergence that carries a unit of heat out of the reference cell through one face.
Point unit_outflow(const basis::ReferenceCell& cell, int face, const Point& x) {
  if (cell.is_simplex()) return (x - cell.corner(face)) / cell.dim();
  const int axis = face / 2;
  return (x[axis] - (face % 2 == 0 ? 1 : 0)) * Point::Unit(axis);
}

/// D_F with Σ (mean over F of v − mean of v)² / D_F ≤ mean(∇̂v · G ∇̂v): the row sums of those fields' Gram
/// matrix.
Vector resistances_of(const mesh::Shape& shape) {
  const basis::ReferenceCell& cell = shape.map().reference();
  const Tensor weight =
      shape.is_affine() ? shape.inverse_metric() : square(shape.trace_length()) * Tensor::Identity();
  const basis::Rule& rule = basis::gauss(cell, 2);
  Matrix gram = Matrix::Zero(cell.faces(), cell.faces());
  for (Index n = 0; n < rule.weights.size(); ++n) {
    const Point x = rule.points.row(n);
    for (int f = 0; f < cell.faces(); ++f)
      for (int g = 0; g < cell.faces(); ++g)
        gram(f, g) += rule.weights[n] * unit_outflow(cell, f, x).dot(weight * unit_outflow(cell, g, x));
  }
  return gram.cwiseAbs().rowwise().sum();
}

/// The coarse cells as lumped heat capacities, joined by conductances that are no larger than the true ones.
struct Network {
  Network(const Model& model, const mesh::CoarseMesh& mesh)
      : capacities(count(mesh.trees)), to_ground(Vector::Zero(count(mesh.trees))) {
    Matrix resistances(mesh.reference.faces(), count(mesh.trees));
    for (int t = 0; t < count(mesh.trees); ++t) {
      const auto shape = mesh::shape_of(mesh.trees[t].map, *mesh.cache);
      const double h = mesh::size_of(mesh.trees[t].map);
      const double conductance = model.material(t).conductivity * std::pow(h, mesh.dim() - 2);
      capacities[t] = model.material(t).capacity * std::pow(h, mesh.dim()) * shape->greatest_density();
      resistances.col(t) = resistances_of(*shape) / conductance;
      within_cells = std::max(within_cells, capacities[t] * square(shape->poincare()) / conductance);
      for (int f = 0; f < mesh.reference.faces(); ++f) {
        const Condition& condition = model.condition(t, f);
        const double film = condition.transfer * std::pow(h, mesh.dim() - 1) * shape->least_area(f);
        to_ground[t] +=
            condition.is_dirichlet() ? 1 / resistances(f, t) : film / (1 + film * resistances(f, t));
      }
    }
    for (const auto& [trees, faces] : mesh::joints(mesh))
      links.push_back(
          {trees[0], trees[1], 1 / (resistances(faces[0], trees[0]) + resistances(faces[1], trees[1]))});
  }

  struct Link {
    int a, b;
    double conductance;
  };
  Vector capacities, to_ground;
  std::vector<Link> links;
  double within_cells = 0;  ///< the squared Poincaré constant, for what the cells' means leave out
};

/// Keeps only each cell's shortest way to a grounded one. Cutting links never makes a network cool faster.
void cut_loops(Network& network) {
  const auto cells = static_cast<int>(network.capacities.size());
  std::vector<std::vector<int>> links_at(cells);
  for (int l = 0; l < count(network.links); ++l)
    for (const int cell : {network.links[l].a, network.links[l].b}) links_at[cell].push_back(l);

  std::vector<int> queue;
  std::vector<bool> is_reached(cells);
  for (int cell = 0; cell < cells; ++cell)
    if (network.to_ground[cell] > 0) {
      queue.push_back(cell);
      is_reached[cell] = true;
    }
  std::vector<Network::Link> kept;
  for (int next = 0; next < count(queue); ++next)
    for (const int l : links_at[queue[next]]) {
      const Network::Link& link = network.links[l];
      const int other = link.a + link.b - queue[next];
      if (is_reached[other]) continue;
      is_reached[other] = true;
      queue.push_back(other);
      kept.push_back(link);
    }
  network.links = std::move(kept);
}

/// A coarse cell of a body that has neither a temperature nor convection anywhere, or null.
const mesh::Tree* find_closed_body(const Model& model, const mesh::CoarseMesh& mesh) {
  const std::vector<int> body = mesh::first_of_body(mesh);
  std::vector<bool> is_open(body.size());
  for (int t = 0; t < count(body); ++t)
    for (int f = 0; f < mesh.reference.faces(); ++f)
      if (model.condition(t, f).is_dirichlet() || model.condition(t, f).transfer > 0) is_open[body[t]] = true;
  for (int t = 0; t < count(body); ++t)
    if (!is_open[body[t]]) return &mesh.trees[t];
  return nullptr;
}

/// About the network's slowest mode, by inverse iteration.
Vector slowest_mode(const Network& network) {
  constexpr int iterations = 12;
  const auto cells = static_cast<int>(network.capacities.size());
  std::vector<int> starts(cells + 1);
  std::iota(starts.begin(), starts.end(), 0);
  std::vector<std::vector<int>> elements;
  for (int cell = 0; cell < cells; ++cell) elements.push_back({cell});
  for (const Network::Link& link : network.links) elements.push_back({link.a, link.b});

  Matrix matrix;
  const algebra::Factorization<double> factors(
      std::make_shared<const algebra::Elimination>(starts, std::move(elements)), [&](int e) -> const Matrix& {
        if (e < cells) return matrix = Matrix::Constant(1, 1, network.to_ground[e]);
        return matrix = network.links[e - cells].conductance * Eigen::Matrix2d{{1, -1}, {-1, 1}};
      });
  Matrix mode = Matrix::Ones(1, cells);
  for (int n = 0; n < iterations; ++n) {
    mode = mode.cwiseProduct(network.capacities.transpose());
    factors.solve(mode);
    mode /= mode.maxCoeff();
  }
  return mode.transpose();
}

/// The least rate at which a cell cools from the given temperatures. If those are positive, the network has
/// no smaller eigenvalue (Collatz and Wielandt); if not, this is 0.
double least_cooling_rate(const Network& network, const Vector& temperatures) {
  constexpr double round_off = 1e-12;  // of each flow, which keeps an insulated body from seeming to cool
  if (!(temperatures.array() > 0).all()) return 0;
  Vector losses = network.to_ground.cwiseProduct(temperatures);
  for (const auto& [a, b, conductance] : network.links) {
    const double flow = conductance * (temperatures[a] - temperatures[b]);
    losses[a] += flow - round_off * std::abs(flow);
    losses[b] -= flow + round_off * std::abs(flow);
  }
  const Vector rates = losses.cwiseQuotient(network.capacities.cwiseProduct(temperatures));
  return rates.allFinite() ? rates.minCoeff() : 0;
}

}  // namespace

double friedrichs_constant(const Model& model, const mesh::CoarseMesh& mesh) {
  if (find_closed_body(model, mesh) != nullptr) return HUGE_VAL;
  Network network(model, mesh);
  if (count(mesh.trees) > most_cells_with_loops) cut_loops(network);
  const double rate = least_cooling_rate(network, slowest_mode(network));
  return rate > 0 ? std::sqrt(1 / rate + network.within_cells) : HUGE_VAL;
}

double friedrichs_of_bounding_box(const Model& model, const mesh::CoarseMesh& mesh) {
  double least_conductivity = HUGE_VAL;
  double greatest_capacity = 0;
  for (int t = 0; t < count(mesh.trees); ++t) {
    least_conductivity = std::min(least_conductivity, model.material(t).conductivity);
    greatest_capacity = std::max(greatest_capacity, model.material(t).capacity);
  }
  const auto [low, high] = mesh.bounding_box();
  return std::sqrt(greatest_capacity / least_conductivity) /
         (M_PI * (high - low).head(mesh.dim()).cwiseInverse().norm());
}

void require_unique_steady_state(const Model& model, const mesh::CoarseMesh& mesh) {
  if (std::isfinite(model.friedrichs())) return;
  const mesh::Tree* tree = find_closed_body(model, mesh);
  if (tree == nullptr)
    refuse(
        "The steady state is not unique within round-off: the transfer coefficients, or some conductivities, "
        "are "
        "too small beside the others. Check their values and units.");
  const Point x = tree->map(mesh.reference.centre());
  refuse(
      "The body at ({:g}, {:g}, {:g}) has no unique steady state. It has neither a temperature nor "
      "convection "
      "anywhere, so a net heat supply would warm it for ever, and otherwise any constant could be "
      "added.\nSet "
      "Boundary/Temperature or Boundary/Transfer coefficient on one of its boundaries.",
      x[0], x[1], x[2]);
}

}  // namespace equiflux::data
