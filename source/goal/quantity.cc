#include "equiflux/goal/quantity.h"

#include "equiflux/data/conditions.h"
#include "equiflux/data/names.h"
#include "equiflux/support/text.h"

#include <set>

namespace equiflux::goal {
namespace {

using problem::Question;
using Kind = Quantity::Kind;

/// The regions of a name, which may be preceded by a word such as "material".
std::vector<int> regions_of(const std::string& name, const std::string& word,
                            const std::vector<mesh::Region>& regions) {
  std::vector<int> found = data::regions_named(name, regions);
  if (found.empty() && text::lower(name).rfind(word + " ", 0) == 0)
    found = data::regions_named(text::trim(name.substr(word.size())), regions);
  return found;
}

std::vector<bool> flags(const std::vector<int>& members, const std::vector<mesh::Region>& regions) {
  std::vector<bool> result(regions.size());
  for (const int r : members) result[r] = true;
  return result;
}

const formula::Expression* definition_of(const std::string& name, const formula::Definitions& definitions) {
  if (const auto exact = definitions.find(name); exact != definitions.end()) return &exact->second;
  const auto is_alike = [&](const auto& named) { return text::lower(named.first) == text::lower(name); };
  return std::count_if(definitions.begin(), definitions.end(), is_alike) == 1
             ? &std::find_if(definitions.begin(), definitions.end(), is_alike)->second
             : nullptr;
}

[[noreturn]] void refuse_name(const Question& question, const mesh::CoarseMesh& mesh) {
  constexpr std::size_t most_shown = 20;
  data::refuse_interior_surface(question.name, question.entry, mesh, "a quantity");
  const bool is_mean = question.kind == Question::Kind::mean_temperature;
  std::vector<std::string> titles{"all"};
  for (const auto* regions : {&mesh.materials, &mesh.boundaries})
    for (const auto& entry : data::group_titles(*regions))
      if (is_mean || regions == &mesh.boundaries) titles.push_back(entry.first);
  const std::string advice = text::suggestion(question.name, titles);
  titles.resize(std::min(titles.size(), most_shown));
  question.entry.refuse("there is no {} \"{}\". Put semicolons between quantities.\nThe mesh has: {}.{}",
                        is_mean ? "material, boundary or definition" : "boundary",
                        text::excerpt(question.name), text::join(titles, ", "), advice);
}

Quantity bind_boundary_mean(const Question& question, const mesh::CoarseMesh& mesh,
                            const std::vector<int>& boundaries) {
  Quantity mean{Kind::mean_on_boundary, question, flags(boundaries, mesh.boundaries)};
  for (const mesh::Tree& tree : mesh.trees)
    for (int f = 0; f < mesh.reference.faces(); ++f)
      if (mean.covers(tree, f) && !mesh.lies_on_axis(tree, f)) return mean;
  question.entry.refuse("\"{}\" lies on the axis, which has no area. Use a probe, or a narrow weight.",
                        text::excerpt(question.name));
}

Quantity bind_mean(const Question& question, const mesh::CoarseMesh& mesh,
                   const formula::Definitions& definitions) {
  const std::vector<int> materials = regions_of(question.name, "material", mesh.materials);
  const std::vector<int> boundaries = regions_of(question.name, "boundary", mesh.boundaries);
  if (!materials.empty() && !boundaries.empty())
    question.entry.refuse(
        R"("{0}" is both a material and a boundary. Write "material {0}" or "boundary {0}".)",
        text::excerpt(question.name));
  if (!materials.empty()) return {Kind::mean_in_volume, question, flags(materials, mesh.materials)};
  if (!boundaries.empty()) return bind_boundary_mean(question, mesh, boundaries);

  Quantity quantity{Kind::mean_in_volume, question, std::vector<bool>(mesh.materials.size(), true)};
  if (problem::is_all(question.name)) return quantity;
  const formula::Expression* weight = definition_of(question.name, definitions);
  if (weight == nullptr) refuse_name(question, mesh);
  if (weight->depends_on(formula::time_mask | formula::temperature_mask) || weight->constant() == 0.0)
    question.entry.refuse("the weight \"{}\" is 0, or depends on t or u. Define it by x, y and z.",
                          question.name);
  quantity.weight =
      formula::Program(*weight, fmt::format("{}: the weight {}", question.entry.label(), question.name));
  return quantity;
}

// The dual would have to jump from −1 to 0 along the boundary, which no function of finite energy does.
void refuse_touching_temperatures(const Quantity& flow, const mesh::CoarseMesh& mesh,
                                  const data::Model& model) {
  using Corner = std::pair<int, int>;  // the vertex and its sector
  std::set<Corner> inside;
  std::map<Corner, int> outside;
  for (int t = 0; t < count(mesh.trees); ++t)
    for (int f = 0; f < mesh.reference.faces(); ++f) {
      if (!model.condition(t, f).is_dirichlet()) continue;
      for (const int c : mesh.reference.face(f).corners) {
        const Corner corner{mesh.trees[t].vertices[c],
                            model.sectors().number(t, mesh.reference.entities()[c])};
        if (flow.covers(mesh.trees[t], f))
          inside.insert(corner);
        else
          outside[corner] = mesh.trees[t].boundaries[f];
      }
    }
  for (const auto& [corner, region] : outside)
    if (const int v = corner.first; inside.count(corner) > 0)
      flow.question.entry.refuse(
          "the heat flow through \"{}\" has no finite bound: it touches {} at ({:g}, {:g}, {:g}), and both "
          "have a "
          "prescribed temperature.\nAsk for a group that holds both, or give one of them convection instead.",
          text::excerpt(flow.question.name), data::describe(mesh.boundaries[region]), mesh.vertices[v][0],
          mesh.vertices[v][1], mesh.vertices[v][2]);
}

Quantity bind_flow(const Question& question, const mesh::CoarseMesh& mesh, const data::Model& model) {
  const std::vector<int> boundaries = regions_of(question.name, "boundary", mesh.boundaries);
  if (boundaries.empty() && !problem::is_all(question.name)) refuse_name(question, mesh);
  Quantity flow{Kind::heat_flow, question,
                boundaries.empty() ? std::vector<bool>(mesh.boundaries.size(), true)
                                   : flags(boundaries, mesh.boundaries)};
  if (mesh.contact_region) flow.regions[*mesh.contact_region] = false;
  refuse_touching_temperatures(flow, mesh, model);
  return flow;
}

}  // namespace

std::vector<Quantity> bind_quantities(const problem::Settings& settings, const mesh::CoarseMesh& mesh,
                                      const data::Model& model) {
  std::vector<Quantity> quantities;
  for (const Question& question : settings.questions)
    quantities.push_back(question.kind == Question::Kind::heat_flow
                             ? bind_flow(question, mesh, model)
                             : bind_mean(question, mesh, settings.definitions));
  return quantities;
}

data::DualData dual_data(const Quantity& quantity, const mesh::CoarseMesh& mesh, const data::Model& model,
                         std::optional<double> period) {
  data::DualData data{std::vector<data::DualData::Factors>(mesh.trees.size()), quantity.weight.expression(),
                      1, quantity.weight.label()};
  if (period)
    data.pulse = apply(formula::Op::less, formula::Expression::variable(formula::time_variable), *period);
  for (int t = 0; t < count(mesh.trees); ++t) {
    data::DualData::Factors& factors = data.factors[t];
    if (quantity.covers(mesh.trees[t])) (model.is_steady() ? factors.source : factors.initial_heat) = 1;
    for (int f = 0; f < mesh.reference.faces(); ++f) {
      if (!quantity.covers(mesh.trees[t], f)) continue;
      const bool is_dirichlet = model.condition(t, f).is_dirichlet();
      if (quantity.kind == Kind::heat_flow)
        (is_dirichlet ? factors.temperature : factors.ambient)[f] = -1;
      else if (!is_dirichlet)
        factors.heat_flux[f] = 1;
    }
  }
  return data;
}

}  // namespace equiflux::goal
