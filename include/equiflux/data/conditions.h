#pragma once

#include "equiflux/mesh/coarse_mesh.h"

/// Which of the parameters' items hold on which faces. All functions throw an InputError for a name that the
/// mesh lacks, and for items that contradict each other.
namespace equiflux::data {

/// Those of one boundary region. A Dirichlet region has only a temperature, or none for the default one.
struct BoundaryItems {
  bool is_dirichlet = false;
  const problem::NamedFormula *temperature = nullptr, *flux = nullptr, *transfer = nullptr,
                              *ambient = nullptr;

  /// Where the boundary is not linear, this is the heat that enters by radiation and by the items that hold
  /// u, which are then missing above.
  formula::Expression exchange = 0;
  const problem::Entry* exchange_entry = nullptr;  ///< which messages about that name
  const problem::NamedFormula *emissivity = nullptr, *radiation_temperature = nullptr;

  const problem::NamedFormula* surroundings = nullptr;  ///< the ambient temperature, else that of radiation
  const problem::ByName* derived = nullptr;             ///< the parameter that is `exact`, if one is
};
std::vector<BoundaryItems> boundary_items(const problem::Physics& physics, const mesh::CoarseMesh& mesh);

/// Refuses a name that only an interior surface has. `wanted` is what it cannot have.
void refuse_interior_surface(const std::string& name, const problem::Entry& entry,
                             const mesh::CoarseMesh& mesh, const char* wanted);

/// For each coarse cell and face, the contact conductance that holds there, or null.
using ContactItems = std::map<std::pair<int, int>, const problem::NamedFormula*>;
ContactItems contact_items(const problem::ByName& conductance, const mesh::CoarseMesh& mesh);

/// For each region, the power per measure: each item spreads evenly over the regions that it names.
std::vector<formula::Expression> power_densities(const problem::ByName& power,
                                                 const std::vector<mesh::Region>& regions,
                                                 const std::vector<double>& measures);

}  // namespace equiflux::data
