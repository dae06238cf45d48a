#include "equiflux/data/binder.h"

#include "equiflux/basis/quadrature.h"
#include "equiflux/data/domain.h"
#include "equiflux/data/names.h"
#include "equiflux/data/nonlinearity.h"
#include "equiflux/data/reference_state.h"
#include "equiflux/data/window.h"
#include "equiflux/formula/branches.h"

namespace equiflux::data {

using formula::Expression;
using formula::Program;
using problem::ByName;
using problem::NamedFormula;

namespace {

const mesh::Typical& typical_of(const mesh::Tree& tree) {
  if (!tree.typical)
    fail("The mesh has not been furnished. This is a fault of the program; please report it.");
  return *tree.typical;
}

std::array<Expression, 9> conductivity_of(const mesh::Tree& tree) {
  const Expression k = typical_of(tree).conductivity;
  const std::array<Expression, 9> plain{k, 0, 0, 0, k, 0, 0, 0, k};
  return tree.medium ? tree.medium->formulas().conductivity.value_or(plain) : plain;
}

Expression capacity_of(const mesh::Tree& tree) {
  return tree.medium ? tree.medium->formulas().capacity.value_or(typical_of(tree).capacity)
                     : typical_of(tree).capacity;
}

/// What tells a response from others in a recipe.
Expression identity_of(const Response* response) {
  return response != nullptr ? response->typed.expression() : 0;
}

Expression transfer_of(const mesh::Tree& tree, int face) {
  const double plain = typical_of(tree).transfer[face];
  return tree.medium ? tree.medium->formulas().transfer[face].value_or(plain) : plain;
}

}  // namespace

Binder::Binder(const problem::Physics& physics, const mesh::CoarseMesh& mesh, bool is_steady,
               const Nonlinearity* nonlinearity, std::deque<Program>& programs)
    : physics_(physics),
      mesh_(mesh),
      is_steady_(is_steady),
      nonlinearity_(nonlinearity),
      programs_(programs),
      sources_(match_names(physics.source, mesh.materials, "materials")),
      initial_values_(match_names(physics.initial_value, mesh.materials, "materials")),
      boundaries_(boundary_items(physics, mesh)) {
  std::vector<double> volumes(mesh.materials.size());
  std::vector<double> areas(mesh.boundaries.size());
  for (const mesh::Tree& tree : mesh.trees) {
    if (!physics.power.items.empty()) volumes[tree.material] += mesh.volume(tree);
    for (int f = 0; f < mesh.reference.faces() && !physics.boundary_power.items.empty(); ++f)
      if (const int region = tree.boundaries[f];
          region >= 0 && region != mesh.contact_region && !boundaries_[region].is_dirichlet)
        areas[region] += mesh.area(tree, f);
  }
  volume_powers_ = power_densities(physics.power, mesh.materials, volumes);
  boundary_powers_ = power_densities(physics.boundary_power, mesh.boundaries, areas);
}

template <class Make>
const Program* Binder::compiled(const Recipe& recipe, const std::string& label, const Make& make,
                                Program::Origin origin) {
  std::vector<std::pair<const void*, double>> ingredients;
  for (const Expression& part : recipe.ingredients)
    ingredients.emplace_back(part.constant() ? nullptr : part.node().get(), part.constant().value_or(0));
  const Program*& program = compiled_[{recipe.origins, std::move(ingredients)}];
  if (program != nullptr) return program;
  Program whole(make(), label, origin);
  // So that a run does not find out at its end that a table is too short.
  for (const double t : {0.0, is_steady_ ? 0 : physics_.end_time})
    if (!whole.tables().empty()) whole.check_tables(event(here_, t));
  return program = &programs_.emplace_back(is_steady_ ? Program(at_time(whole.expression(), 0), label, origin)
                                                      : std::move(whole));
}

const Program* Binder::zero() {
  return compiled({}, "0", [] { return Expression(); });
}

const Expression& Binder::exact(const ByName& wanted_for) const {
  if (!physics_.exact)
    wanted_for.entry.refuse("\"exact\" needs Problem/Exact solution. Set it, or give a formula.");
  return physics_.exact->expression();
}

// A formula as given; else the exact solution, if that is asked for or nothing is set; else 0.
const Program* Binder::given_or_exact(const ByName& parameter, const NamedFormula* given) {
  if (given != nullptr && given->value)
    return compiled({{given}}, parameter.entry.label(), [&] { return *given->value; });
  if (given == nullptr && !physics_.exact) return zero();
  const Expression& u = exact(parameter);
  return compiled({{&parameter}}, fmt::format("{}, as {},", physics_.exact->label(), parameter.entry.key),
                  [&] { return u; });
}

Expression Binder::at_exact(const Response* response, double otherwise, const ByName& wanted_for) const {
  return response != nullptr ? at_temperature(response->typed.expression(), exact(wanted_for)) : otherwise;
}

const Response* Binder::conduction(const mesh::Tree& tree) const {
  return nonlinearity_ != nullptr ? nonlinearity_->conduction(tree.material) : nullptr;
}

const Response* Binder::storage(const mesh::Tree& tree) const {
  return nonlinearity_ != nullptr ? nonlinearity_->storage(tree.material) : nullptr;
}

// κ∇u
std::array<Expression, 3> Binder::exact_flow(const std::array<Expression, 9>& conductivity,
                                             const ByName& wanted_for) const {
  std::array<Expression, 3> flow;
  for (int j = 0; j < mesh_.dim(); ++j) {
    const Expression slope = derivative(exact(wanted_for), j);
    for (int i = 0; i < mesh_.dim(); ++i) flow[i] = flow[i] + conductivity[3 * i + j] * slope;
  }
  return flow;
}

const Program* Binder::source(const mesh::Tree& tree) {
  const NamedFormula* given = sources_[tree.material];
  const Expression& power = volume_powers_[tree.material];
  const bool is_derived = given != nullptr ? !given->value : physics_.exact && physics_.power.items.empty();
  if (!is_derived)
    return compiled({{given}, {power}}, (given != nullptr ? physics_.source : physics_.power).entry.label(),
                    [&] { return (given != nullptr ? given->value.value_or(0) : 0) + power; });

  const Expression& u = exact(physics_.source);
  const std::array<Expression, 9> conductivity = conductivity_of(tree);
  Recipe recipe{{&physics_.source}, {conductivity.begin(), conductivity.end()}};
  recipe.ingredients.insert(recipe.ingredients.end(), {capacity_of(tree), power});
  for (const Response* response : {conduction(tree), storage(tree)})
    recipe.ingredients.push_back(identity_of(response));
  const auto derive = [&] {
    // A plain conductivity multiplies the Laplacian, which takes fewer operations.
    std::array<Expression, 3> flow = exact_flow(
        tree.medium ? conductivity : std::array<Expression, 9>{1, 0, 0, 0, 1, 0, 0, 0, 1}, physics_.source);
    for (Expression& component : flow) component = at_exact(conduction(tree), 1, physics_.source) * component;
    Expression divergence = mesh_.is_axisymmetric ? divided_by_variable(flow[0], 0) : 0;
    for (int axis = 0; axis < mesh_.dim(); ++axis) divergence = divergence + derivative(flow[axis], axis);
    return capacity_of(tree) * at_exact(storage(tree), 1, physics_.source) *
               derivative(u, formula::time_variable) -
           (tree.medium ? 1 : conductivity[0]) * divergence + power;
  };
  return compiled(recipe, fmt::format("{}, as {},", physics_.exact->label(), physics_.source.entry.key),
                  derive, Program::Origin::derived);
}

// One value for each formula, so that its cells still share a program. A median passes over a spike.
double Binder::datum_of(const void* origin, const Expression& temperature, double period) {
  const auto [entry, is_new] = datums_.try_emplace(origin);
  if (!is_new) return entry->second;
  const Program program(temperature);
  std::vector<double> values;
  for (const double fraction : {0.0, 0.38, 0.77})
    if (const double value = program.unchecked(event(here_, fraction * period)); std::isfinite(value))
      values.push_back(value);
  std::sort(values.begin(), values.end());
  return entry->second = values.empty() ? 0 : values[values.size() / 2];
}

Material Binder::material(const mesh::Tree& tree) {
  here_ = tree.map(mesh_.reference.centre());
  Material result{typical_of(tree).conductivity, typical_of(tree).capacity, source(tree),
                  given_or_exact(physics_.initial_value, initial_values_[tree.material])};
  result.conduction = conduction(tree);
  result.storage = storage(tree);
  if (!tree.map.is_curved() && capacity_of(tree).constant()) return result;
  const Expression& u = result.initial_value->expression();
  result.datum = datum_of(result.initial_value, u, 0);
  result.initial_heat = compiled({{result.initial_value}, {capacity_of(tree)}}, result.initial_value->label(),
                                 [&] { return capacity_of(tree) * (u - result.datum); });
  return result;
}

// The branch that a formula takes inside a face, so that the rim gets it too.
const Program* Binder::inside_face(const Program& program, const mesh::Tree& tree, int face) {
  constexpr double meshers_rim = 1e-10;  // of the face
  const basis::Entity inner = shrunk(mesh_.reference, mesh_.reference.face(face), meshers_rim);
  const formula::Box box = Site{Domain(tree.map, &inner), {}}.extent({}).box;
  Program branch(
      formula::with_decided_comparisons({program, {box[0], box[1], box[2], {-HUGE_VAL, HUGE_VAL}}}),
      program.label());
  if (are_equal(branch, program)) return &program;
  for (const Program* known : inside_faces_)
    if (are_equal(branch, *known)) return known;
  return inside_faces_.emplace_back(&programs_.emplace_back(std::move(branch)));
}

const Program* Binder::temperature(const mesh::Tree& tree, int face, bool meets_contact) {
  here_ = Domain(tree.map, &mesh_.reference.face(face))(mesh_.reference.face_cell().centre());
  const BoundaryItems& items = boundaries_[tree.boundaries[face]];
  if (!items.is_dirichlet) return nullptr;
  const Program* program = given_or_exact(physics_.temperature, items.temperature);
  return meets_contact ? inside_face(*program, tree, face) : program;
}

Condition Binder::natural(const mesh::Tree& tree, int face) {
  const int region = tree.boundaries[face];
  if (region == mesh_.contact_region) return {-1, zero(), 0, typical_of(tree).transfer[face]};
  const BoundaryItems& items = boundaries_[region];
  const NamedFormula* flux = items.flux;
  const NamedFormula* ambient = items.ambient;
  const Expression alpha = transfer_of(tree, face);
  const Expression& power = boundary_powers_[region];
  Condition condition{-1, nullptr, typical_of(tree).transfer[face]};
  if (!alpha.constant())
    condition.varying_transfer =
        compiled({{&physics_.transfer_coefficient}, {alpha}}, physics_.transfer_coefficient.entry.label(),
                 [&] { return Expression(alpha); });

  if (ambient != nullptr && (!tree.map.is_affine() || !alpha.constant()))
    condition.datum =
        datum_of(ambient, ambient->value ? *ambient->value : exact(physics_.ambient_temperature),
                 physics_.is_steady ? 0 : physics_.end_time);

  condition.loss = nonlinearity_ != nullptr ? nonlinearity_->loss(region) : nullptr;

  if (items.derived == nullptr) {
    const problem::Entry& named = flux != nullptr                   ? physics_.heat_flux.entry
                                  : ambient != nullptr              ? physics_.ambient_temperature.entry
                                  : items.exchange_entry != nullptr ? *items.exchange_entry
                                                                    : physics_.boundary_power.entry;
    const Expression gain = nonlinearity_ != nullptr ? nonlinearity_->gain(region) : 0;
    const auto value_of = [](const NamedFormula* item) {
      return item != nullptr ? item->value.value_or(0) : 0;
    };
    condition.inflow = compiled({{flux, ambient}, {alpha, power, condition.datum, gain}}, named.label(), [&] {
      return value_of(flux) + alpha * (value_of(ambient) - condition.datum) + power + gain;
    });
    return condition;
  }

  const ByName& named = *items.derived;
  const Point n = flat_normal(tree, face, named);
  const std::array<Expression, 9> conductivity = conductivity_of(tree);
  Recipe recipe{{flux, ambient}, {conductivity.begin(), conductivity.end()}};
  recipe.ingredients.insert(recipe.ingredients.end(),
                            {alpha, power, condition.datum, n[0], n[1], n[2], identity_of(conduction(tree)),
                             identity_of(condition.loss)});
  const auto derive = [&] {
    const std::array<Expression, 3> flow = exact_flow(conductivity, named);
    return alpha * (exact(named) - condition.datum) + at_exact(condition.loss, 0, named) +
           at_exact(conduction(tree), 1, named) * (n[0] * flow[0] + n[1] * flow[1] + n[2] * flow[2]) + power;
  };
  condition.inflow = compiled(recipe, named.entry.label(), derive, Program::Origin::derived);
  return condition;
}

// The area vector has at most the degree 3 along each axis, so it keeps its direction if it does on this
// lattice.
Point Binder::flat_normal(const mesh::Tree& tree, int face, const ByName& wanted_for) const {
  const basis::Placement& on_face = mesh_.reference.face(face).placement;
  const auto normal_at = [&](const Point& x) {
    return Point(tree.map.area_vector(face, on_face(x)).normalized());
  };
  const Matrix& lattice = basis::gauss(mesh_.reference.face_cell(), tree.map.degrees().area + 1).points;
  for (Index n = 0; n < lattice.rows(); ++n)
    if ((normal_at(lattice.row(n)) - normal_at(Point::Zero())).norm() > 1e-9)
      wanted_for.entry.refuse(
          "\"exact\" needs flat faces, but element {} has a warped or curved one. Give a formula.",
          tree.label);
  return normal_at(Point::Zero());
}

}  // namespace equiflux::data
