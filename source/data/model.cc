#include "equiflux/data/model.h"

#include "equiflux/data/friedrichs.h"
#include "equiflux/data/names.h"
#include "equiflux/data/prover.h"

#include <algorithm>

namespace equiflux::data {

using formula::Expression;
using formula::Program;
using problem::ByName;
using problem::NamedFormula;

namespace {

/// Appends the program if it is new.
int position_among(std::vector<const Program*>& known, const Program* program) {
  const auto position = static_cast<int>(std::find(known.begin(), known.end(), program) - known.begin());
  if (position == count(known)) known.push_back(program);
  return position;
}

}  // namespace

class Model::Binder {
 public:
  Binder(Model& model, const problem::Physics& physics, const mesh::CoarseMesh& mesh)
      : model_(model), physics_(physics), mesh_(mesh) {
    for (const ByName* parameter :
         {&physics.source, &physics.initial_value, &physics.conductivity, &physics.heat_capacity})
      matches_[parameter] = match_names(*parameter, mesh.materials, "materials");
    for (const ByName* parameter : {&physics.temperature, &physics.heat_flux, &physics.transfer_coefficient,
                                    &physics.ambient_temperature}) {
      matches_[parameter] = match_names(*parameter, mesh.boundaries, "boundaries");
      boundary_is_unset_ = boundary_is_unset_ && parameter->items.empty();
    }
  }

  Material material(const mesh::Tree& tree) {
    Material result;
    const basis::Entity& interior = mesh_.reference.entities().back();
    result.conductivity = coefficient(physics_.conductivity, tree.material, tree, interior);
    result.capacity = coefficient(physics_.heat_capacity, tree.material, tree, interior);
    const auto source_of = [&](const Expression& u) {
      Expression laplacian;
      for (int axis = 0; axis < mesh_.dim(); ++axis)
        laplacian = laplacian + derivative(derivative(u, axis), axis);
      return result.capacity * derivative(u, formula::time_variable) - result.conductivity * laplacian;
    };
    result.source =
        volume_data(physics_.source, tree.material, {result.conductivity, result.capacity}, source_of);
    result.initial_value =
        volume_data(physics_.initial_value, tree.material, {}, [](const Expression& u) { return u; });
    return result;
  }

  Condition condition(const mesh::Tree& tree, int face, double conductivity) {
    const int region = tree.boundaries[face];
    const NamedFormula* temperature = item(physics_.temperature, region);
    const ByName* other = nullptr;
    for (const ByName* parameter :
         {&physics_.heat_flux, &physics_.transfer_coefficient, &physics_.ambient_temperature})
      if (item(*parameter, region) != nullptr && (other == nullptr || is_for_all(*other, region)))
        other = parameter;
    // A boundary's own name overrides `all`.
    if (temperature != nullptr && other != nullptr &&
        is_for_all(physics_.temperature, region) == is_for_all(*other, region))
      other->entry.refuse("{} also has a Boundary/Temperature. Keep one condition there.",
                          describe(mesh_.boundaries[region]));
    if (other != nullptr && (temperature == nullptr || is_for_all(physics_.temperature, region)))
      return natural(tree, face, conductivity);
    if (temperature == nullptr && !boundary_is_unset_) return {-1, zero(), 0};

    const Program* g = volume_data(physics_.temperature, region, {}, [](const Expression& u) { return u; });
    return {position_among(model_.temperatures_, g), zero(), 0};
  }

  const Program* zero() {
    return compiled({}, "0", [] { return Expression(); });
  }

 private:
  /// The parameter and items that a program comes from, and the numbers built into it.
  using Recipe = std::pair<std::array<const void*, 2>, std::vector<double>>;

  const NamedFormula* item(const ByName& parameter, int region) { return matches_[&parameter][region]; }

  bool is_for_all(const ByName& parameter, int region) {
    const auto is_its_name = [&](const geometry::Group& group) {
      return group.name == item(parameter, region)->name;
    };
    const mesh::Region& groups = mesh_.boundaries[region];
    return problem::is_all(item(parameter, region)->name) &&
           std::none_of(groups.begin(), groups.end(), is_its_name);
  }

  template <class Make>
  const Program* compiled(const Recipe& recipe, const std::string& label, const Make& make,
                          Program::Origin origin = Program::Origin::given) {
    const Program*& program = compiled_[recipe];
    if (program == nullptr)
      program =
          &model_.programs_.emplace_back(model_.is_steady_ ? at_time(make(), 0) : make(), label, origin);
    return program;
  }

  const Expression& exact(const ByName& wanted_for) const {
    if (!physics_.exact)
      wanted_for.entry.refuse("\"exact\" needs Problem/Exact solution. Set it, or give a formula.");
    return physics_.exact->expression();
  }

  /// A formula as given; else derived from the exact solution, if that is asked for or nothing is set; else
  /// 0.
  template <class Derive>
  const Program* volume_data(const ByName& parameter, int region, const std::vector<double>& numbers,
                             const Derive& derive) {
    const NamedFormula* given = item(parameter, region);
    if (given != nullptr && given->value)
      return compiled({{given}, {}}, parameter.entry.label(), [&] { return *given->value; });
    if (given == nullptr && !physics_.exact) return zero();
    const Expression& u = exact(parameter);
    return compiled(
        {{&parameter}, numbers}, fmt::format("{}, as {},", physics_.exact->label(), parameter.entry.key),
        [&] { return derive(u); },
        &parameter == &physics_.source ? Program::Origin::derived : Program::Origin::given);
  }

  double coefficient(const ByName& parameter, int region, const mesh::Tree& tree,
                     const basis::Entity& entity) {
    const problem::Entry& entry = parameter.entry;
    const bool on_face = entity.dim < mesh_.dim();
    const NamedFormula* given = item(parameter, region);
    if (parameter.items.empty()) return 1;
    if (given == nullptr)
      entry.refuse("there is no value for {}. Add one, or one for all.", describe(mesh_.materials[region]));
    if (!given->value) entry.refuse("a coefficient cannot be \"exact\". Give a number.");
    if (given->value->depends_on(formula::time_mask))
      entry.refuse(
          "it depends on t, but the bound is proved only for coefficients that are constant in time. Remove "
          "t.");
    const Program* program = compiled({{given}, {}}, entry.label(), [&] { return *given->value; });
    const Point x = tree.map(entity.placement(mesh_.reference.of_dim(entity.dim).centre()));
    const double value = (*program)(event(x, 0));
    if (!given->value->constant() && !is_constant(*program, value, tree, entity))
      entry.refuse(
          "it is not constant on the coarse {0} at ({1:g}, {2:g}, {3:g}), as the bound needs.\nLet the "
          "coarse mesh follow its jumps, with one value on each {0}.",
          on_face ? "face" : "cell", x[0], x[1], x[2]);
    if (value < 0 || (value == 0 && !on_face))
      entry.refuse("it is {:g} at ({:g}, {:g}, {:g}). Give a positive value.", value, x[0], x[1], x[2]);
    return value;
  }

  /// False if a coefficient is seen to vary on an entity. Notes what is left open.
  bool is_constant(const Program& program, double value, const mesh::Tree& tree,
                   const basis::Entity& entity) {
    // Nodes miss an interface by the first of these parts of a cell through round-off, by the second in
    // meshers' output, and by the third in single precision. A film that thin matters if its contrast is
    // great.
    constexpr double exact_rim = 1e-14;
    constexpr double meshers_rim = 1e-10;
    constexpr double loose_rim = 1e-6;
    constexpr double harmless_contrast = 1e4;
    constexpr double round_off = 1e-12;
    const Program& deviation =
        *compiled({{&program}, {value}}, program.label(), [&] { return program.expression() - value; });
    const auto within = [&](double rim) {
      basis::Entity inner = entity;
      inner.placement.origin = entity.placement(rim * mesh_.reference.of_dim(entity.dim).centre());
      inner.placement.axes *= 1 - rim;
      return Prover({Domain(tree.map, &inner), {}}, round_off * std::abs(value), brancher_)
          .vanishes(deviation);
    };
    const Interval range = enclose(program, Site{Domain(tree.map, &entity), {}}.extent({}).box);
    const bool is_mild = range.low >= value / harmless_contrast && range.high <= value * harmless_contrast;
    const Verdict exactly = within(is_mild ? meshers_rim : exact_rim);
    if (exactly.answer == Answer::yes) return true;
    const Verdict loosely = within(loose_rim);
    Findings& findings = model_.findings_;
    if (loosely.answer == Answer::yes)
      findings.assumptions.try_emplace(program.label(),
                                       fmt::format("{} may change within a millionth of a cell from the rim "
                                                   "of element {}, near {}. It is taken to change on the rim",
                                                   program.label(), tree.label, exactly.place));
    if (loosely.answer == Answer::unknown && findings.failure.empty())
      findings.failure = fmt::format(
          "it is unknown whether {} is constant on element {}: the search ran out of budget near {}. Give a "
          "number for each material",
          program.label(), tree.label, loosely.place);
    return loosely.answer != Answer::no;
  }

  Condition natural(const mesh::Tree& tree, int face, double conductivity) {
    const int region = tree.boundaries[face];
    const NamedFormula* flux = item(physics_.heat_flux, region);
    const NamedFormula* ambient = item(physics_.ambient_temperature, region);
    const bool convects = item(physics_.transfer_coefficient, region) != nullptr;
    if (convects && ambient == nullptr)
      physics_.transfer_coefficient.entry.refuse("{} has no Boundary/Ambient temperature. Add one.",
                                                 describe(mesh_.boundaries[region]));
    if (!convects && ambient != nullptr &&
        (!is_for_all(physics_.ambient_temperature, region) || physics_.transfer_coefficient.items.empty()))
      physics_.ambient_temperature.entry.refuse("{} has no Boundary/Transfer coefficient. Add one.",
                                                describe(mesh_.boundaries[region]));
    const double alpha =
        convects ? coefficient(physics_.transfer_coefficient, region, tree, mesh_.reference.face(face)) : 0;

    const bool derives_flux = flux != nullptr && !flux->value;
    const bool derives_ambient = convects && !ambient->value;
    const ByName& named =
        derives_ambient || (flux == nullptr && convects) ? physics_.ambient_temperature : physics_.heat_flux;
    const Point n = derives_flux || derives_ambient ? Point(conductivity * flat_normal(tree, face, named))
                                                    : Point::Zero();
    const auto make_inflow = [&] {
      if (!derives_flux && !derives_ambient)
        return (flux != nullptr ? *flux->value : 0) + (convects ? alpha * *ambient->value : 0);
      const Expression& u = exact(named);
      return alpha * u + n[0] * derivative(u, 0) + n[1] * derivative(u, 1) + n[2] * derivative(u, 2);
    };
    const auto origin = derives_flux || derives_ambient ? Program::Origin::derived : Program::Origin::given;
    return {-1,
            compiled({{flux, ambient}, {alpha, n[0], n[1], n[2]}}, named.entry.label(), make_inflow, origin),
            alpha};
  }

  Point flat_normal(const mesh::Tree& tree, int face, const ByName& wanted_for) const {
    const std::vector<int>& corners = mesh_.reference.face(face).corners;
    const auto normal_at = [&](int c) {
      return Point(tree.map.area_vector(face, mesh_.reference.corner(c)).normalized());
    };
    for (const int c : corners)
      if ((normal_at(c) - normal_at(corners[0])).norm() > 1e-9)
        wanted_for.entry.refuse(
            "\"exact\" needs flat faces, but element {} has a warped one. Give a formula.", tree.label);
    return normal_at(corners[0]);
  }

  Model& model_;
  const problem::Physics& physics_;
  const mesh::CoarseMesh& mesh_;
  std::map<const ByName*, std::vector<const NamedFormula*>> matches_;
  std::map<Recipe, const Program*> compiled_;
  formula::Brancher brancher_;
  bool boundary_is_unset_ = true;
};

Model::Model(const problem::Physics& physics, const mesh::CoarseMesh& mesh)
    : Model(physics, mesh, physics.is_steady) {
  if (is_steady_) scale_capacities(least_decay_rate());
  // NOLINTNEXTLINE(modernize-make-unique): the constructor is private
  if (physics.starts_steady) before_start_.reset(new Model(physics, mesh, true));
}

Model::Model(const problem::Physics& physics, const mesh::CoarseMesh& mesh, bool is_steady)
    : is_steady_(is_steady) {
  Binder binder(*this, physics, mesh);
  conditions_.push_back({-1, binder.zero(), 0});
  for (const mesh::Tree& tree : mesh.trees) {
    const Material& material = materials_.emplace_back(binder.material(tree));
    total_capacity_ += material.capacity * mesh::volume_of(tree.map);
    std::array<int, 6>& numbers = condition_of_.emplace_back();
    for (int f = 0; f < mesh.reference.faces(); ++f)
      if (tree.boundaries[f] >= 0) {
        numbers[f] = count(conditions_);
        conditions_.push_back(binder.condition(tree, f, material.conductivity));
      }
  }
  prepare_lifting(mesh);
  bound_decay(mesh);
  if (is_steady) require_unique_steady_state(*this, mesh);
}

Model::Model(const Model& primal, const mesh::CoarseMesh& mesh, const DualData& data)
    : is_steady_(primal.is_steady_),
      materials_(primal.materials_),
      conditions_(primal.conditions_),
      condition_of_(primal.condition_of_),
      friedrichs_(primal.friedrichs_),
      friedrichs_of_box_(primal.friedrichs_of_box_),
      total_capacity_(primal.total_capacity_) {
  std::map<std::pair<const Expression*, double>, const Program*> made;
  const auto multiple = [&](double factor, const Expression& formula) {
    const Program*& program = made[{&formula, factor}];
    if (program == nullptr) program = &programs_.emplace_back(factor * formula, data.label);
    return program;
  };
  for (int t = 0; t < count(mesh.trees); ++t) {
    const DualData::Factors& factors = data.factors[t];
    materials_[t].source = multiple(factors.source, data.weight);
    materials_[t].initial_value = multiple(factors.initial_value, data.weight);
    for (int f = 0; f < mesh.reference.faces(); ++f) {
      if (mesh.trees[t].boundaries[f] < 0) continue;
      Condition& condition = conditions_[condition_of_[t][f]];
      condition.inflow = multiple(factors.inflow[f], data.pulse);
      if (condition.is_dirichlet())
        condition.temperature = position_among(temperatures_, multiple(factors.temperature[f], data.pulse));
    }
  }
  prepare_lifting(mesh);
}

void Model::prepare_lifting(const mesh::CoarseMesh& mesh) {
  for (const Program* g : temperatures_)
    for (int variable = 0; variable < 4; ++variable)
      slopes_.emplace_back(weak_derivative(g->expression(), variable), "the derivative of " + g->label(),
                           Program::Origin::derived);
  if (needs_lifting()) layers_ = layers_of(*this, mesh);
}

void Model::bound_decay(const mesh::CoarseMesh& mesh) {
  const bool is_all_dirichlet = std::all_of(conditions_.begin() + 1, conditions_.end(),
                                            [](const Condition& c) { return c.is_dirichlet(); });
  if (is_all_dirichlet) friedrichs_of_box_ = friedrichs_of_bounding_box(*this, mesh);
  friedrichs_ = is_all_dirichlet ? friedrichs_of_box_ : friedrichs_constant(*this, mesh);
}

void Model::scale_capacities(double factor) {
  for (Material& material : materials_) material.capacity *= factor;
  total_capacity_ *= factor;
  friedrichs_ *= std::sqrt(factor);
  friedrichs_of_box_ *= std::sqrt(factor);
}

bool Model::needs_lifting() const {
  return std::any_of(temperatures_.begin(), temperatures_.end(),
                     [](const Program* g) { return !g->is_zero(); });
}

bool Model::is_homogeneous() const {
  return !needs_lifting() && std::all_of(conditions_.begin(), conditions_.end(), [](const Condition& c) {
    return c.transfer == 0 && c.inflow->is_zero();
  });
}

bool Model::is_at_rest() const {
  return !needs_lifting() && std::all_of(conditions_.begin(), conditions_.end(), [](const Condition& c) {
    return c.inflow->is_zero();
  }) && std::all_of(materials_.begin(), materials_.end(), [](const Material& m) {
    return m.source->is_zero() && m.initial_value->is_zero();
  });
}

std::vector<const Program*> Model::time_dependent_data() const {
  std::vector<const Program*> programs = temperatures_;
  for (const Material& material : materials_) programs.push_back(material.source);
  for (const Condition& condition : conditions_) programs.push_back(condition.inflow);
  std::sort(programs.begin(), programs.end());
  programs.erase(std::unique(programs.begin(), programs.end()), programs.end());
  const auto is_steady = [](const Program* program) {
    return !program->expression().depends_on(formula::time_mask);
  };
  programs.erase(std::remove_if(programs.begin(), programs.end(), is_steady), programs.end());
  return programs;
}

}  // namespace equiflux::data
