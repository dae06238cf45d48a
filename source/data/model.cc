#include "equiflux/data/model.h"

#include "equiflux/basis/quadrature.h"
#include "equiflux/data/binder.h"
#include "equiflux/data/comparison.h"
#include "equiflux/data/friedrichs.h"
#include "equiflux/data/nonlinearity.h"

#include <algorithm>

namespace equiflux::data {

using formula::Expression;
using formula::Program;

namespace {

/// Appends the program if it is new.
int position_among(std::vector<const Program*>& known, const Program* program) {
  const auto position = static_cast<int>(std::find(known.begin(), known.end(), program) - known.begin());
  if (position == count(known)) known.push_back(program);
  return position;
}

/// A lower bound on ∫ c over a coarse cell, over its typical value. It is sharp unless c is rough.
double stored_volume(const mesh::Tree& tree, const mesh::CoarseMesh& mesh) {
  if (!tree.medium || !tree.medium->formulas().capacity) return mesh.volume(tree);
  const auto shape = mesh.shape(tree);
  const int points = 1 + shape->extra_points();
  const double mean = shape->samples(points)->mass.dot(basis::gauss(mesh.reference, points).weights);
  return std::max(mesh.size_to(tree, mesh.dim()) * (mean - 2 * shape->accuracy().mass),
                  shape->least_capacity() * mesh.volume(tree));
}

}  // namespace

Model::Model(const problem::Physics& physics, const mesh::CoarseMesh& mesh)
    : Model(physics, mesh, physics.is_steady) {
  if (is_steady_) scale_capacities(least_decay_rate());
  // NOLINTNEXTLINE(modernize-make-unique): the constructor is private
  if (physics.starts_steady) before_start_.reset(new Model(physics, mesh, true));
  if (!nonlinearity_ || is_steady_) return;
  nonlinearity_->examine(*this, physics, mesh);
  for (int t = 0; t < count(mesh.trees); ++t)
    least_total_capacity_ += materials_[t].capacity * stored_volume(mesh.trees[t], mesh) *
                             (materials_[t].storage != nullptr ? materials_[t].storage->least : 1);
  if (const Nonlinearity* before = before_start_ ? before_start_->nonlinearity() : nullptr;
      before != nullptr && before->proof() == Proof::none)
    nonlinearity_->give_up(before->why_unproved());
  if (before_start_) nonlinearity_->require_limited_capacities();
}

Model::~Model() = default;

Model::Model(const problem::Physics& physics, const mesh::CoarseMesh& mesh, bool is_steady)
    : is_steady_(is_steady),
      nonlinearity_(Nonlinearity::of(physics, mesh, is_steady)),
      sectors_(std::make_shared<const mesh::Sectors>(mesh)) {
  findings_.assumptions = mesh.assumptions;
  Binder binder(physics, mesh, is_steady, nonlinearity_.get(), programs_);
  conditions_.push_back({-1, binder.zero()});
  for (const mesh::Tree& tree : mesh.trees) {
    const Material& material = materials_.emplace_back(binder.material(tree));
    total_capacity_ += material.capacity * stored_volume(tree, mesh);
    std::array<int, 6>& numbers = condition_of_.emplace_back();
    for (int f = 0; f < mesh.reference.faces(); ++f) {
      if (tree.boundaries[f] < 0 || mesh.lies_on_axis(tree, f)) continue;
      numbers[f] = count(conditions_);
      const std::vector<int>& corners = mesh.reference.face(f).corners;
      const auto is_on_contact = [&](int c) {
        return sectors_->at(count(materials_) - 1, 1U << c) != nullptr;
      };
      const Program* g =
          binder.temperature(tree, f, std::any_of(corners.begin(), corners.end(), is_on_contact));
      conditions_.push_back(g != nullptr ? Condition{position_among(temperatures_, g), binder.zero()}
                                         : binder.natural(tree, f));
    }
  }
  prepare_lifting(mesh);
  if (nonlinearity_ && is_steady) {
    nonlinearity_->examine(*this, physics, mesh);
    guess_steady_state(mesh);
  }
  bound_decay(mesh);
  if (is_steady) require_unique_steady_state(*this, mesh);
}

// A face keeps its loss, which a linear model never evaluates, as a sign that heat passes there.
Model::Model(const Model& primal, const mesh::CoarseMesh& mesh, const DualData& data)
    : is_steady_(primal.is_steady_),
      materials_(primal.materials_),
      conditions_(primal.conditions_),
      condition_of_(primal.condition_of_),
      sectors_(primal.sectors_),
      friedrichs_(primal.friedrichs_),
      friedrichs_of_box_(primal.friedrichs_of_box_),
      total_capacity_(primal.total_capacity_) {
  std::map<std::tuple<const Expression*, double, const void*, double>, const Program*> made;
  // (factor + of_coefficient · coefficient) · formula
  const auto multiple = [&](double factor, const Expression& formula, double of_coefficient = 0,
                            const Expression& coefficient = 0) {
    const Program*& program =
        made[{&formula, factor, of_coefficient != 0 ? coefficient.node().get() : nullptr, of_coefficient}];
    if (program == nullptr)
      program = &programs_.emplace_back((factor + of_coefficient * coefficient) * formula, data.label);
    return program;
  };
  std::map<const void*, Expression> reciprocals;
  for (int t = 0; t < count(mesh.trees); ++t) {
    const DualData::Factors& factors = data.factors[t];
    Material& material = materials_[t];
    material.source = multiple(factors.source, data.weight);
    material.conduction = material.storage = nullptr;
    material.datum = 0;
    material.initial_heat = nullptr;
    if (!mesh.trees[t].medium || !mesh.trees[t].medium->formulas().capacity) {
      material.initial_value = multiple(factors.initial_heat / material.capacity, data.weight);
    } else {
      const Expression c = mesh.trees[t].medium->formulas().capacity.value_or(material.capacity);
      material.initial_heat = multiple(factors.initial_heat, data.weight);
      material.initial_value = multiple(0, data.weight, factors.initial_heat,
                                        reciprocals.try_emplace(c.node().get(), 1 / c).first->second);
    }
    for (int f = 0; f < mesh.reference.faces(); ++f) {
      if (condition_of_[t][f] == 0) continue;
      Condition& condition = conditions_[condition_of_[t][f]];
      condition.datum = 0;
      condition.inflow =
          condition.varying_transfer != nullptr
              ? multiple(factors.heat_flux[f], data.pulse, factors.ambient[f],
                         condition.varying_transfer->expression())
              : multiple(factors.heat_flux[f] + factors.ambient[f] * condition.transfer, data.pulse);
      if (condition.is_dirichlet())
        condition.temperature = position_among(temperatures_, multiple(factors.temperature[f], data.pulse));
    }
  }
  prepare_lifting(mesh);
}

void Model::prepare_lifting(const mesh::CoarseMesh& mesh) {
  sector_temperatures_.assign(sectors_->size(), -1);
  for (int t = 0; t < count(mesh.trees) && has_contact(); ++t)
    for (int f = 0; f < mesh.reference.faces(); ++f)
      for (const basis::Entity& entity : mesh.reference.entities())
        if (condition(t, f).is_dirichlet() && mesh.reference.face(f).contains(entity))
          if (const int sector = sectors_->number(t, entity); sector >= 0)
            sector_temperatures_[sector] = condition(t, f).temperature;

  for (const Program* g : temperatures_)
    for (int variable = 0; variable < 4; ++variable)
      slopes_.emplace_back(weak_derivative(g->expression(), variable), "the derivative of " + g->label(),
                           Program::Origin::derived);
  if (needs_lifting()) layers_ = layers_of(*this, mesh);
}

void Model::guess_steady_state(const mesh::CoarseMesh& mesh) {
  constexpr double spread =
      0.05;  // of the temperature, so that a slope that vanishes just there does no harm
  typical_temperature_ = balanced_temperature(*this, mesh);
  const double step = spread * std::max(std::abs(typical_temperature_), 1.0);
  typical_slopes_.resize(mesh.boundaries.size());
  for (int b = 0; b < count(mesh.boundaries); ++b)
    if (const Response* loss = nonlinearity_->loss(b)) {
      const double change =
          enclose(loss->value, loss->at({typical_temperature_ - step, typical_temperature_ + step})[0])
              .width();
      typical_slopes_[b] = std::isfinite(change) ? change / (2 * step) : 0;
    }
}

void Model::bound_decay(const mesh::CoarseMesh& mesh) {
  const bool is_all_dirichlet = std::all_of(conditions_.begin() + 1, conditions_.end(),
                                            [](const Condition& c) { return c.is_dirichlet(); });
  if (is_all_dirichlet) friedrichs_of_box_ = friedrichs_of_bounding_box(*this, mesh);
  // The box around a ring is far larger than its section.
  friedrichs_ = is_all_dirichlet && !mesh.is_axisymmetric
                    ? friedrichs_of_box_
                    : std::min(friedrichs_of_box_, friedrichs_constant(*this, mesh, typical_slopes_));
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
  return !nonlinearity_ && !needs_lifting() &&
         std::all_of(conditions_.begin(), conditions_.end(), [](const Condition& c) {
           return c.transfer == 0 && c.contact == 0 && c.inflow->is_zero();
         });
}

bool Model::is_at_rest() const {
  return !nonlinearity_ && !needs_lifting() &&
         std::all_of(conditions_.begin(), conditions_.end(),
                     [](const Condition& c) { return c.inflow->is_zero() && c.datum == 0; }) &&
         std::all_of(materials_.begin(), materials_.end(),
                     [](const Material& m) { return m.source->is_zero() && m.initial_value->is_zero(); });
}

std::vector<const Program*> Model::time_dependent_data() const {
  std::vector<const Program*> programs = temperatures_;
  for (const Material& material : materials_) programs.push_back(material.source);
  for (const Condition& condition : conditions_) {
    programs.push_back(condition.inflow);
    if (condition.loss != nullptr) programs.push_back(&condition.loss->typed);
  }
  std::sort(programs.begin(), programs.end());
  programs.erase(std::unique(programs.begin(), programs.end()), programs.end());
  const auto is_steady = [](const Program* program) {
    return !program->expression().depends_on(formula::time_mask);
  };
  programs.erase(std::remove_if(programs.begin(), programs.end(), is_steady), programs.end());
  return programs;
}

}  // namespace equiflux::data
