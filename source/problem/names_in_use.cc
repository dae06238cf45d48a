#include "equiflux/problem/names_in_use.h"

#include "equiflux/support/text.h"

#include <algorithm>

namespace equiflux::problem {
namespace {

void add_names(const ByName& parameter, std::set<std::string>& names) {
  for (const NamedFormula& item : parameter.items) names.insert(text::folded(item.name));
}

void add_contacts(const ByName& contacts, NamesInUse& names) {
  for (const NamedFormula& item : contacts.items) {
    const std::vector<std::string> sides = text::split(item.name, '|');
    for (const std::string& side : sides)
      (sides.size() == 1 ? names.boundaries : names.materials).insert(text::folded(text::unquoted(side)));
  }
}

void add_question(const Question& question, const formula::Definitions& definitions, NamesInUse& names) {
  const std::string name = text::folded(question.name);
  const std::string first_word = name.substr(0, name.find(' '));
  const auto is_it = [&](const auto& definition) { return text::folded(definition.first) == name; };
  if (first_word != name && (first_word == "material" || first_word == "boundary"))
    (first_word == "material" ? names.materials : names.boundaries)
        .insert(name.substr(first_word.size() + 1));
  else if (question.kind == Question::Kind::heat_flow)
    names.boundaries.insert(name);
  else if (std::none_of(definitions.begin(), definitions.end(), is_it))
    names.either.insert(name);
}

}  // namespace

NamesInUse names_in_use(const Settings& settings) {
  const Physics& physics = settings.physics;
  NamesInUse names;
  for (const ByName* parameter :
       {&physics.source, &physics.initial_value, &physics.conductivity, &physics.heat_capacity,
        &physics.power, &physics.latent_heat, &physics.melting_range})
    add_names(*parameter, names.materials);
  for (const ByName* parameter :
       {&physics.temperature, &physics.heat_flux, &physics.transfer_coefficient, &physics.ambient_temperature,
        &physics.boundary_power, &physics.emissivity, &physics.radiation_temperature})
    add_names(*parameter, names.boundaries);
  add_contacts(physics.contact_conductance, names);
  for (const Question& question : settings.questions) add_question(question, settings.definitions, names);

  std::set<std::string> own{"all", ""};
  add_names(settings.geometry.materials, own);
  add_names(settings.geometry.boundaries, own);
  for (const std::string& name : own)
    for (auto* set : {&names.materials, &names.boundaries, &names.either}) set->erase(name);
  return names;
}

}  // namespace equiflux::problem
