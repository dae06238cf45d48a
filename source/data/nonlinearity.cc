#include "equiflux/data/nonlinearity.h"

#include "equiflux/data/comparison.h"
#include "equiflux/data/domain.h"
#include "equiflux/data/model.h"
#include "equiflux/data/names.h"
#include "equiflux/data/radiation_check.h"
#include "equiflux/data/reference_state.h"
#include "equiflux/formula/branches.h"
#include "equiflux/formula/factors.h"

#include <algorithm>

namespace equiflux::data {
namespace {

using formula::Expression;
using formula::Op;
using problem::NamedFormula;

/// A coefficient as a multiple of its value at the reference temperature. Equal formulas share one response.
Response* relative_response(const Expression& whole, const Expression& at_reference,
                            const problem::Entry& entry, std::deque<Response>& known) {
  Response response(whole / at_reference, at_reference.constant().value_or(1), entry.label());
  for (Response& other : known)
    if (are_equal(other.typed, response.typed)) return &other;
  return &known.emplace_back(std::move(response));
}

/// The ends of a melting range.
Interval melting_range(const NamedFormula& item) {
  return {item.tensor[0].constant().value_or(0), item.tensor[1].constant().value_or(0)};
}

std::string in_words(Interval range) {
  if (range.low > -hottest && range.high < hottest)
    return fmt::format("between {:.6g} and {:.6g}", range.low, range.high);
  if (range.low > -hottest)
    return fmt::format("from {:.6g} upwards, since nothing is shown to limit the temperature", range.low);
  if (range.high < hottest)
    return fmt::format("from {:.6g} downwards, since nothing is shown to limit the temperature", range.high);
  return "of any size, since nothing is shown to limit the temperature";
}

/// Holds a response constant some way beyond the true temperatures, where computed ones may stray: as far as
/// `is_admissible` accepts it there.
template <class IsAdmissible>
void hold(Response& response, Interval range, double scale, const IsAdmissible& is_admissible) {
  const auto farthest = [&](double end, double direction) {
    for (const double part : {1.0, 0.1, 0.01}) {
      const double beyond = end + direction * part * scale;
      const std::vector<formula::Box> margin = response.at({std::min(end, beyond), std::max(end, beyond)});
      const formula::Box& box = margin.at(0);
      const double value = response.typed.unchecked(
          {box[0].middle(), box[1].middle(), box[2].middle(), box[3].middle()}, beyond);
      if (std::abs(end) < hottest && std::isfinite(value) && is_admissible(response, margin)) return beyond;
    }
    return end;
  };
  response.hold_beyond({farthest(range.low, -1), farthest(range.high, 1)});
}

/// Throws an InputError if an initial or a prescribed temperature lies beyond the rows of its material's
/// tables. The solver's samples may never meet it.
void check_tables(const Model& model, const mesh::CoarseMesh& mesh, double end_time) {
  for (int t = 0; t < count(mesh.trees); ++t)
    for (const Response* response : {model.material(t).conduction, model.material(t).storage}) {
      if (response == nullptr || response->typed.tables().empty()) continue;
      const auto check = [&](const formula::Program& temperature, const Point& x, double time) {
        const std::array<double, 4> at = event(mesh.trees[t].map(x), time);
        if (const double u = temperature.unchecked(at); std::isfinite(u)) response->typed.check_tables(at, u);
      };
      if (!model.is_steady() && model.before_start() == nullptr)
        check(*model.material(t).initial_value, mesh.reference.centre(), 0);
      for (int f = 0; f < mesh.reference.faces(); ++f)
        for (const double time : {0.0, end_time})
          if (const Condition& condition = model.condition(t, f); condition.is_dirichlet())
            check(*model.temperatures()[condition.temperature],
                  mesh.reference.face(f).placement(mesh.reference.face_cell().centre()), time);
    }
}

}  // namespace

std::unique_ptr<Nonlinearity> Nonlinearity::of(const problem::Physics& physics, const mesh::CoarseMesh& mesh,
                                               bool is_steady) {
  const std::vector<BoundaryItems> boundaries = boundary_items(physics, mesh);
  const auto has_exchange = [](const BoundaryItems& items) { return items.exchange_entry != nullptr; };
  const bool may_store = depends_on_temperature(physics.heat_capacity) ||
                         !physics.latent_heat.items.empty() || !physics.melting_range.items.empty();
  if (std::none_of(boundaries.begin(), boundaries.end(), has_exchange) &&
      !depends_on_temperature(physics.conductivity) && (is_steady || !may_store))
    return nullptr;
  // NOLINTNEXTLINE(modernize-make-unique): the constructor is private
  return std::unique_ptr<Nonlinearity>(new Nonlinearity(physics, mesh, is_steady, boundaries));
}

Nonlinearity::Nonlinearity(const problem::Physics& physics, const mesh::CoarseMesh& mesh, bool is_steady,
                           const std::vector<BoundaryItems>& boundaries)
    : reference_(data::reference_temperature(physics, mesh)),
      absolute_zero_(physics.absolute_zero),
      conduction_(mesh.materials.size()),
      storage_(mesh.materials.size()),
      loss_(mesh.boundaries.size()),
      gain_(mesh.boundaries.size()) {
  bind_conduction(physics, mesh);
  if (!is_steady) bind_storage(physics, mesh);
  bind_losses(boundaries, is_steady);
  place(mesh, {0, is_steady ? 0 : physics.end_time});
}

void Nonlinearity::bind_conduction(const problem::Physics& physics, const mesh::CoarseMesh& mesh) {
  const std::vector<const NamedFormula*> items =
      match_names(physics.conductivity, mesh.materials, "materials");
  for (int m = 0; m < count(items); ++m)
    if (items[m] != nullptr && items[m]->depends_on(formula::temperature_mask)) {
      const Expression kappa = items[m]->value.value_or(0);
      // Without the factors that cancel, more materials share a response, and intervals are narrower.
      const Expression core = core_of(kappa);
      conduction_[m] =
          relative_response(core, at_temperature(core, reference_), physics.conductivity.entry, conductions_);
      conduction_[m]->unit = at_temperature(kappa, reference_).constant().value_or(1);
    }
}

void Nonlinearity::bind_storage(const problem::Physics& physics, const mesh::CoarseMesh& mesh) {
  const auto capacities = match_names(physics.heat_capacity, mesh.materials, "materials");
  const auto heats = match_names(physics.latent_heat, mesh.materials, "materials");
  const auto ranges = match_names(physics.melting_range, mesh.materials, "materials");
  const Expression u = Expression::variable(formula::temperature_variable);
  for (int m = 0; m < count(capacities); ++m) {
    if (ranges[m] != nullptr && heats[m] == nullptr &&
        (!problem::is_all(ranges[m]->name) || physics.latent_heat.items.empty()))
      physics.melting_range.entry.refuse("{} has no Problem/Latent heat. Add one.",
                                         describe(mesh.materials[m]));
    const double heat = heats[m] != nullptr ? heats[m]->value.value_or(0).constant().value_or(0) : 0;
    if (heat > 0 && ranges[m] == nullptr)
      physics.latent_heat.entry.refuse("{} has no Problem/Melting range. Add one, as in -0.5, 0.5.",
                                       describe(mesh.materials[m]));

    const Expression sensible = capacities[m] != nullptr ? capacities[m]->value.value_or(1) : 1;
    Expression whole = sensible;
    const Interval melting = heat > 0 ? melting_range(*ranges[m]) : Interval();
    if (heat > 0)
      whole = whole + heat / melting.width() *
                          (apply(Op::less_equal, melting.low, u) * apply(Op::less, u, melting.high));
    if (!whole.depends_on(formula::temperature_mask)) continue;
    storage_[m] = relative_response(whole, at_temperature(sensible, reference_), physics.heat_capacity.entry,
                                    storages_);
  }
}

// Both parts lose their common value at the reference temperature, since their errors are bounded one by one.
void Nonlinearity::bind_losses(const std::vector<BoundaryItems>& boundaries, bool is_steady) {
  for (int b = 0; b < count(boundaries); ++b) {
    const Expression& exchange = boundaries[b].exchange;
    const auto [without, with] =
        parted(is_steady ? at_time(exchange, 0) : exchange, formula::temperature_variable);
    const double common = at_temperature(with, reference_).constant().value_or(0);
    const double datum = std::isfinite(common) ? common : 0;
    gain_[b] = without + datum;
    if (with.depends_on(formula::temperature_mask))
      loss_[b] = &losses_.emplace_back(datum - with, 1, boundaries[b].exchange_entry->label());
  }
}

void Nonlinearity::place(const mesh::CoarseMesh& mesh, Interval times) {
  std::map<Response*, Cover> covers;
  for (const mesh::Tree& tree : mesh.trees) {
    for (Response* response : {conduction_[tree.material], storage_[tree.material]})
      if (response != nullptr) covers[response].add(box_around(tree, nullptr, times));
    for (int f = 0; f < mesh.reference.faces(); ++f)
      if (tree.boundaries[f] >= 0 && loss_[tree.boundaries[f]] != nullptr)
        covers[loss_[tree.boundaries[f]]].add(box_around(tree, &mesh.reference.face(f), times));
  }
  for (std::deque<Response>* responses : {&conductions_, &storages_, &losses_})
    for (Response& response : *responses) {
      response.places = covers[&response].boxes();
      if (response.places.empty() || !response.depends_on(formula::space_mask)) response.places.resize(1);
    }
}

Enthalpy* Nonlinearity::enthalpy(const Response& storage) const {
  if (storage.depends_on(formula::space_mask)) return nullptr;
  return &enthalpies_.try_emplace(&storage, storage.value, reference_).first->second;
}

void Nonlinearity::examine(const Model& model, const problem::Physics& physics,
                           const mesh::CoarseMesh& mesh) {
  range_ = confined_temperatures(model, mesh, model.is_steady() ? 0 : physics.end_time);
  check_radiation(model, physics, mesh);
  check_tables(model, mesh, model.is_steady() ? 0 : physics.end_time);
  const bool is_alone =
      !model.is_steady() || holds_all_steady_states(model, mesh, range_, absolute_zero_.value_or(-hottest));

  const auto finite = [&](double end) { return std::abs(end) < hottest ? end : reference_; };
  const Interval known{finite(range_.low), finite(range_.high)};
  const double scale = std::max({known.width(), known.greatest(), 1.0});
  const auto is_positive = [](const Response& response, const std::vector<formula::Box>& boxes) {
    return least_on(response.typed, boxes).bound > 0 &&
           std::isfinite(greatest_on(response.typed, boxes).bound);
  };
  const auto rises = [](const Response& loss, const std::vector<formula::Box>& boxes) {
    return is_rising(loss.value, loss.slope, boxes);
  };
  for (Response& response : conductions_) hold(response, range_, scale, is_positive);
  for (Response& response : storages_) {
    hold(response, range_, scale, is_positive);
    response.find_seams();
  }
  for (Response& loss : losses_) hold(loss, range_, scale, rises);
  choose_proof(model);
  if (!is_alone)
    give_up(
        fmt::format("there may be other steady states than the one {}, since a boundary's loss is not shown "
                    "to keep rising beyond that. "
                    "If it is radiation, set Problem/Temperature unit",
                    range_.low > -hottest && range_.high < hottest ? in_words(range_) : "that was found"));
}

void Nonlinearity::give_up(const std::string& reason) {
  if (proof_ != Proof::none) why_unproved_ = reason;
  proof_ = Proof::none;
}

void Nonlinearity::require_limited_capacities() {
  constexpr double useless = 1e9;  // of the reference capacity
  for (const Response& storage : storages_)
    if (!(greatest_on(storage.value, storage.at(range_)).bound < useless))
      give_up(fmt::format("after a steady start {} must have a greatest value, for u {}. Limit it with min",
                          storage.typed.label(), in_words(range_)));
}

void Nonlinearity::choose_proof(const Model& model) {
  if (has_conduction() || has_storage()) proof_ = model.is_steady() ? Proof::kirchhoff : Proof::heat;
  for (const Response& loss : losses_)
    if (!is_rising(loss.value, loss.slope, loss.at(range_)))
      give_up(fmt::format(
          "the heat that is lost by {} is not shown to be continuous in u and never to fall, for u {}",
          loss.typed.label(), in_words(range_)));
  for (Response& storage : storages_) {
    storage.least = least_on(storage.value, storage.at(range_)).bound;
    if (!(storage.least > 0))
      give_up(fmt::format("{} is not shown to stay above some positive value, for u {}. Limit it with max",
                          storage.typed.label(), in_words(range_)));
  }
  if (proof_ != Proof::kirchhoff) return;
  const bool is_everywhere =
      std::count(conduction_.begin(), conduction_.end(), &conductions_[0]) == count(conduction_);
  if (!is_everywhere || conductions_[0].depends_on(formula::space_mask) || model.has_contact())
    give_up(
        "a steady problem whose conductivity depends on u has a proof only if that is a multiple of one "
        "formula in u alone "
        "all over the body, and there are no contacts");
}

}  // namespace equiflux::data
