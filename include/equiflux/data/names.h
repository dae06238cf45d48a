#pragma once

#include "equiflux/mesh/coarse_mesh.h"

namespace equiflux::data {

/// The regions that a name stands for. A name spelt exactly so wins over one in another letter case, and both
/// win over a number.
std::vector<int> regions_named(const std::string& name, const std::vector<mesh::Region>& regions);

/// For each region, the last item of a parameter that names it, else the one for `all`, else null.
/// Throws an InputError for a name that no region has; `kind` is "materials" or "boundaries".
std::vector<const problem::NamedFormula*> match_names(const problem::ByName& parameter,
                                                      const std::vector<mesh::Region>& regions,
                                                      const char* kind);

/// The titles of a region's groups, for messages.
std::string describe(const mesh::Region& region);

/// The distinct titles of the regions' groups, each with the regions that it covers.
std::map<std::string, std::vector<int>> group_titles(const std::vector<mesh::Region>& regions);

}  // namespace equiflux::data
