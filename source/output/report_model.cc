#include "equiflux/data/conditions.h"
#include "equiflux/data/names.h"
#include "equiflux/output/description.h"
#include "equiflux/output/report.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <numeric>

namespace equiflux::output {
namespace {

using Rows = std::vector<std::vector<std::string>>;
using Texts = std::vector<std::string>;

/// What a parameter says on each region.
Texts texts_of(const problem::ByName& parameter, const std::vector<mesh::Region>& regions) {
  Texts texts;
  for (const problem::NamedFormula* item : data::match_names(parameter, regions, "groups"))
    texts.push_back(item != nullptr ? item->text : "");
  return texts;
}

/// A group that overlaps others may have several.
std::string text_on(const mesh::Item& group, const Texts& texts) {
  Texts distinct;
  for (const int region : group.regions)
    if (!texts[region].empty() && std::count(distinct.begin(), distinct.end(), texts[region]) == 0)
      distinct.push_back(texts[region]);
  return (distinct.size() > 1 ? "in part " : "") + text::join(distinct, "; in part ");
}

double sum_on(const mesh::Item& group, const std::vector<double>& values) {
  return std::accumulate(group.regions.begin(), group.regions.end(), 0.0,
                         [&](double sum, int region) { return sum + values[region]; });
}

std::string heading_for(int dim) {
  std::string name = measure_name(dim);
  name[0] = static_cast<char>(std::toupper(name[0]));
  return name;
}

/// Each region's; NaN where the source varies.
std::vector<double> powers(const mesh::CoarseMesh& mesh, const data::Model& model) {
  std::vector<double> sums(mesh.materials.size());
  for (int t = 0; t < count(mesh.trees); ++t)
    if (const double density = model.material(t).source->expression().constant().value_or(NAN); density != 0)
      sums[mesh.trees[t].material] += density * mesh.volume(mesh.trees[t]);
  return sums;
}

Rows materials(const Report& report, int measured_dim) {
  const problem::Physics& physics = report.settings.physics;
  std::vector<std::pair<const char*, const problem::ByName*>> columns{
      {"Conductivity", &physics.conductivity}};
  if (!physics.is_steady)
    columns.insert(columns.end(), {{"Heat capacity", &physics.heat_capacity},
                                   {"Latent heat", &physics.latent_heat},
                                   {"Melting range", &physics.melting_range},
                                   {"Initial value", &physics.initial_value}});
  columns.emplace_back("Source", &physics.source);
  columns.emplace_back("Power given", &physics.power);

  const std::vector<mesh::Item> groups = list_materials(report.mesh);
  const std::vector<double> power = powers(report.mesh, report.model);
  Rows rows{{"Material", heading_for(measured_dim)}};
  for (const mesh::Item& group : groups)
    rows.push_back({group.title.empty() ? "in no group" : group.title, fmt::format("{:.5g}", group.measure)});
  for (const auto& [heading, parameter] : columns) {
    rows[0].emplace_back(heading);
    const Texts texts = parameter == &physics.initial_value && physics.starts_steady
                            ? Texts(report.mesh.materials.size(), "steady")
                            : texts_of(*parameter, report.mesh.materials);
    for (int g = 0; g < count(groups); ++g) rows[g + 1].push_back(text_on(groups[g], texts));
  }
  rows[0].emplace_back("Power in all");
  for (int g = 0; g < count(groups); ++g) {
    const double watts = sum_on(groups[g], power);
    rows[g + 1].push_back(std::isnan(watts) ? "varies" : watts == 0 ? "" : fmt::format("{:.5g}", watts));
  }
  return rows;
}

/// On each region, in words.
Texts conditions(const problem::Physics& physics, const mesh::CoarseMesh& mesh) {
  const auto of = [&](const problem::ByName& parameter) { return texts_of(parameter, mesh.boundaries); };
  const Texts flux = of(physics.heat_flux), power = of(physics.boundary_power),
              transfer = of(physics.transfer_coefficient), ambient = of(physics.ambient_temperature),
              emissivity = of(physics.emissivity), radiation = of(physics.radiation_temperature);
  const std::vector<data::BoundaryItems> items = data::boundary_items(physics, mesh);
  Texts texts;
  for (int r = 0; r < count(items); ++r) {
    Texts parts;
    if (!flux[r].empty() && flux[r] != "0") parts.push_back("heat flux " + flux[r]);
    if (!power[r].empty()) parts.push_back("power " + power[r]);
    if (!transfer[r].empty()) parts.push_back(fmt::format("convection {} to {}", transfer[r], ambient[r]));
    if (!emissivity[r].empty())
      parts.push_back(fmt::format("radiation with emissivity {} to {}", emissivity[r], radiation[r]));
    if (items[r].is_dirichlet)
      parts = {"temperature " + (items[r].temperature != nullptr ? items[r].temperature->text
                                 : physics.exact                 ? "exact, by default"
                                                                 : "0, by default")};
    texts.push_back(!parts.empty()    ? text::join(parts, ", and ")
                    : flux[r].empty() ? "insulated, by default"
                                      : "insulated");
  }
  return texts;
}

Rows boundaries(const Report& report, int measured_dim) {
  const Texts texts = conditions(report.settings.physics, report.mesh);
  const std::vector<double>& entered = report.summary.record.heat.entered;
  Rows rows{{"Boundary", heading_for(measured_dim), "Condition",
             report.summary.is_steady ? "Heat entering per time" : "Heat entered"}};
  for (const mesh::Item& group : list_boundaries(report.mesh)) {
    const std::string condition = group.measure > 0 ? text_on(group, texts) : "on the axis";
    const bool is_closed =
        condition == "insulated" || condition == "insulated, by default" || group.measure == 0;
    rows.push_back(
        {group.title.empty() ? "in no group" : group.title, fmt::format("{:.5g}", group.measure), condition,
         is_closed || entered.size() != texts.size() ? "" : fmt::format("{:.5g}", sum_on(group, entered))});
  }
  return rows;
}

std::string body_in_words(const Report& report, int measured_dim) {
  const mesh::CoarseMesh& mesh = report.mesh;
  const problem::Physics& physics = report.settings.physics;
  const auto [low, high] = span_of(list_materials(mesh));
  const char* kind = mesh.is_axisymmetric ? "An axisymmetric body, whose figures are for the full turn"
                                          : std::array{"A line, whose figures are per unit area",
                                                       "A plane section, whose figures are per unit depth",
                                                       "A solid"}[mesh.dim() - 1];
  return fmt::format(
      "{}. It spans {}, and has the {} {:.5g}. The mesh starts with {} cell{}, and ends with {}. {}", kind,
      in_words(low, high, mesh.dim()), measure_name(measured_dim), report.summary.volume, mesh.trees.size(),
      mesh.trees.size() == 1 ? "" : "s", report.summary.cells,
      physics.is_steady ? "The problem is steady."
                        : fmt::format("Time runs from 0 to {:g}{}.", physics.end_time,
                                      physics.starts_steady ? ", from the steady state" : ""));
}

}  // namespace

html::Markup model_section(const Report& report) {
  const int measured_dim = report.mesh.is_axisymmetric ? 3 : report.mesh.dim();
  html::Markup all = html::element("p", body_in_words(report, measured_dim));
  all += html::table(materials(report, measured_dim));
  all += html::table(boundaries(report, measured_dim - 1));
  Rows contacts{{"Contact", "Conductance"}};
  for (const problem::NamedFormula& item : report.settings.physics.contact_conductance.items)
    contacts.push_back({item.name, item.text});
  if (contacts.size() > 1) all += html::table(contacts);
  return all;
}

}  // namespace equiflux::output
