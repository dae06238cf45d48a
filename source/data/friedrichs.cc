#include "equiflux/data/friedrichs.h"

#include "equiflux/algebra/factorization.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/mesh/bodies.h"

#include <numeric>

namespace equiflux::data {
namespace {

/// Each rank factors the network whole, which takes a second at this size. A larger one loses its loops.
constexpr int most_cells_with_loops = 50'000;

/// The conditions on the coarse faces, with some more transfer on each boundary.
struct Conditions {
  const Model& model;
  const mesh::CoarseMesh& mesh;
  const std::vector<double>& more_transfer;

  Condition operator()(int tree, int face) const {
    Condition condition = model.condition(tree, face);
    if (condition.loss != nullptr && !more_transfer.empty())
      condition.transfer += more_transfer[mesh.trees[tree].boundaries[face]];
    return condition;
  }
};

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
  const Tensor weight = shape.inverse_metric() / shape.softest();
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

std::vector<mesh::Joint> conducting_contacts(const Model& model, const mesh::CoarseMesh& mesh) {
  std::vector<mesh::Joint> joints = mesh::contact_joints(mesh);
  const auto insulates = [&](const mesh::Joint& joint) {
    return model.condition(joint.trees[0], joint.faces[0]).contact == 0;
  };
  joints.erase(std::remove_if(joints.begin(), joints.end(), insulates), joints.end());
  return joints;
}

/// A lower bound on the mean of α over a face, from its least values on small copies of the face that do not
/// overlap.
double least_mean_transfer(const mesh::Tree& tree, int face) {
  const basis::ReferenceCell& cell = tree.map.reference();
  constexpr int copies_on_edge = 32, copies_along_face = 8;
  const int along = cell.dim() == 2 ? copies_on_edge : copies_along_face;
  const int across = cell.dim() == 2 ? 1 : along;
  double sum = 0;
  for (int i = 0; i < along; ++i)
    for (int j = 0; j < across && (!cell.is_simplex() || i + j < along); ++j) {
      const Point fixed = cell.face(face).placement(Point(i, j, 0) / (along - 1));
      basis::Placement part{(1 - 1.0 / along) * fixed, Tensor::Identity()};
      part.axes.diagonal().head(cell.dim()) /= along;
      sum += tree.medium->transfer_on(tree.map.restricted(part), face, face).least;
    }
  return sum / (along * across);
}

/// A face's film, over its typical transfer coefficient.
struct Film {
  Film(const mesh::CoarseMesh& mesh, int tree, int face) {
    const auto shape = mesh.shape(mesh.trees[tree]);
    const double scale = mesh.size_to(mesh.trees[tree], mesh.dim() - 1);
    total = least = scale * shape->least_area(face) * shape->least_transfer(face);
    if (shape->is_affine()) return;
    const mesh::Shape::FilmFit fit = shape->film_fit(face);
    const int points = fit.degree / 2 + 8;
    const double mean =
        shape->film(face, points).dot(basis::gauss(mesh.reference.face_cell(), points).weights);
    total = std::max(least, scale * (mean - 2 * fit.gap));
    // No polynomial is near an α with a kink or a jump.
    if (mesh.trees[tree].medium && total < scale * mean / 2 && mesh.dim() > 1)
      total = std::max(total, scale * shape->least_area(face) * least_mean_transfer(mesh.trees[tree], face));
    constant = shape->face_poincare(face) *
               std::sqrt(scale * shape->greatest_area(face) * shape->greatest_transfer(face) / total);
  }

  /// One that vanishes somewhere, as on the axis, bounds only the mean with itself as the weight.
  bool is_uneven() const {
    constexpr double least_share = 0.01;
    return least < least_share * total;
  }

  double least, total;  ///< its least value and a lower bound on its mean, times the face's measure
  double constant = 0;  ///< the weighted mean is within this times the root of the energy of the cell's mean
};

/// For each face (rows) and cell, the film that bounds its mean, and the constant of an uneven one. Both
/// sides of a contact take the same mean.
std::pair<Matrix, Matrix> films_of(const Conditions& conditions, const mesh::CoarseMesh& mesh,
                                   const std::vector<mesh::Joint>& contacts) {
  Matrix films = Matrix::Zero(mesh.reference.faces(), count(mesh.trees));
  Matrix uneven = films;
  const auto enter = [&](int tree, int face, const Film& film, bool is_uneven) {
    films(face, tree) = is_uneven ? film.total : film.least;
    uneven(face, tree) = is_uneven ? film.constant : 0;
  };
  for (int t = 0; t < count(mesh.trees); ++t)
    for (int f = 0; f < mesh.reference.faces(); ++f)
      if (conditions(t, f).transfer > 0) {
        const Film film(mesh, t, f);
        enter(t, f, film, film.is_uneven());
      }
  for (const auto& [trees, faces] : contacts) {
    const std::array sides{Film(mesh, trees[0], faces[0]), Film(mesh, trees[1], faces[1])};
    for (const int side : {0, 1})
      enter(trees[side], faces[side], sides[side], sides[0].is_uneven() && sides[1].is_uneven());
  }
  return {films, uneven};
}

/// D_F as in resistances_of(). A face with an uneven film has its Film::constant in `uneven`, and the others
/// 0.
///
/// If each of some differences is at most C_F times the root of the energy, D_F = C_F Σ C_G will do. The
/// faces of resistances_of() count as one of them, with its greatest D_F for C².
Vector cell_resistances(const Conditions& conditions, const mesh::CoarseMesh& mesh, int t, Vector uneven) {
  const auto shape = mesh.shape(mesh.trees[t]);
  if (shape->is_axial()) {
    for (int f = 0; f < count(uneven); ++f) {
      const Condition condition = conditions(t, f);
      const bool passes_heat =
          condition.transfer_bound() > 0 || condition.is_dirichlet() || mesh.trees[t].boundaries[f] < 0;
      if (passes_heat && uneven[f] == 0) uneven[f] = shape->axial_face_constant(f);
    }
    return uneven * uneven.sum();
  }
  const Vector plain = resistances_of(*shape);
  const double of_plain = std::sqrt(plain.maxCoeff());
  const double sum = of_plain + uneven.sum();
  return (uneven.array() > 0).select(uneven * sum, plain * (sum / of_plain));
}

/// The coarse cells as lumped heat capacities, joined by conductances that are no larger than the true ones.
struct Network {
  Network(const Conditions& conditions, const mesh::CoarseMesh& mesh, const std::vector<double>& weights)
      : capacities(count(mesh.trees)), to_ground(Vector::Zero(count(mesh.trees))) {
    const Model& model = conditions.model;
    const std::vector<mesh::Joint> contacts = conducting_contacts(model, mesh);
    const auto [films, uneven] = films_of(conditions, mesh, contacts);
    Matrix resistances(mesh.reference.faces(), count(mesh.trees));
    for (int t = 0; t < count(mesh.trees); ++t) {
      const mesh::Tree& tree = mesh.trees[t];
      const auto shape = mesh.shape(tree);
      const double conductance = model.material(t).conductivity * mesh.size_to(tree, mesh.dim() - 2);
      capacities[t] = model.material(t).capacity * mesh.size_to(tree, mesh.dim()) * shape->greatest_mass();
      if (!weights.empty()) capacities[t] *= weights[tree.material];
      resistances.col(t) = cell_resistances(conditions, mesh, t, uneven.col(t)) / conductance;
      within_cells = std::max(within_cells, capacities[t] * square(shape->poincare()) / conductance);
      for (int f = 0; f < mesh.reference.faces(); ++f) {
        const Condition condition = conditions(t, f);
        const double film = condition.transfer * films(f, t);
        to_ground[t] +=
            condition.is_dirichlet() ? 1 / resistances(f, t) : film / (1 + film * resistances(f, t));
      }
    }
    const auto in_cells = [&](const mesh::Joint& joint) {
      return resistances(joint.faces[0], joint.trees[0]) + resistances(joint.faces[1], joint.trees[1]);
    };
    for (const mesh::Joint& joint : mesh::joints(mesh))
      links.push_back({joint.trees[0], joint.trees[1], 1 / in_cells(joint)});
    for (const mesh::Joint& joint : contacts)
      if (const double film =
              model.condition(joint.trees[0], joint.faces[0]).contact * films(joint.faces[0], joint.trees[0]);
          film > 0)
        links.push_back({joint.trees[0], joint.trees[1], film / (1 + film * in_cells(joint))});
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
const mesh::Tree* find_closed_body(const Conditions& conditions, const mesh::CoarseMesh& mesh) {
  std::vector<mesh::Joint> joints = mesh::joints(mesh);
  for (const mesh::Joint& joint : conducting_contacts(conditions.model, mesh)) joints.push_back(joint);
  const std::vector<int> body = mesh::first_of_body(mesh, joints);
  std::vector<bool> is_open(body.size());
  for (int t = 0; t < count(body); ++t)
    for (int f = 0; f < mesh.reference.faces(); ++f)
      if (conditions(t, f).is_dirichlet() || conditions(t, f).transfer > 0) is_open[body[t]] = true;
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

double friedrichs_constant(const Model& model, const mesh::CoarseMesh& mesh,
                           const std::vector<double>& more_transfer, const std::vector<double>& weights) {
  const Conditions conditions{model, mesh, more_transfer};
  if (find_closed_body(conditions, mesh) != nullptr) return HUGE_VAL;
  Network network(conditions, mesh, weights);
  if (count(mesh.trees) > most_cells_with_loops) cut_loops(network);
  const double rate = least_cooling_rate(network, slowest_mode(network));
  return rate > 0 ? std::sqrt(1 / rate + network.within_cells) : HUGE_VAL;
}

bool is_grounded(const Model& model, const mesh::CoarseMesh& mesh, const std::vector<double>& more_transfer) {
  return find_closed_body({model, mesh, more_transfer}, mesh) == nullptr;
}

double friedrichs_of_bounding_box(const Model& model, const mesh::CoarseMesh& mesh) {
  double least_conductivity = HUGE_VAL;
  double greatest_capacity = 0;
  for (int t = 0; t < count(mesh.trees); ++t) {
    const mesh::Tree& tree = mesh.trees[t];
    const mesh::Medium::Conduction kappa =
        tree.medium ? tree.medium->conduction_on(tree.map) : mesh::Medium::Conduction();
    const double weakest = !tree.medium
                               ? 1
                               : algebra::eigenpairs(kappa.central.topLeftCorner(mesh.dim(), mesh.dim()),
                                                     Matrix::Identity(mesh.dim(), mesh.dim()))
                                     .values.minCoeff();
    least_conductivity =
        std::min(least_conductivity, model.material(t).conductivity * kappa.fit.least * weakest);
    greatest_capacity =
        std::max(greatest_capacity, model.material(t).capacity *
                                        (tree.medium ? tree.medium->capacity_on(tree.map).greatest : 1));
  }
  const auto [low, high] = mesh.bounding_box();
  const Vector sides = mesh.is_axisymmetric ? Vector(Point(2 * high[0], high[1] - low[1], 2 * high[0]))
                                            : Vector((high - low).head(mesh.dim()));
  return std::sqrt(greatest_capacity / least_conductivity) / (M_PI * sides.cwiseInverse().norm());
}

void require_unique_steady_state(const Model& model, const mesh::CoarseMesh& mesh) {
  if (std::isfinite(model.friedrichs())) return;
  const mesh::Tree* tree = find_closed_body({model, mesh, model.typical_slopes()}, mesh);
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
