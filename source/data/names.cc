#include "equiflux/data/names.h"

#include "equiflux/support/text.h"

#include <algorithm>

namespace equiflux::data {

std::vector<int> regions_named(const std::string& name, const std::vector<mesh::Region>& regions) {
  const std::array<std::function<bool(const geometry::Group&)>, 3> tests{
      [&](const geometry::Group& group) { return group.name == name; },
      [&](const geometry::Group& group) {
        return text::folded(text::plain(group.name)) == text::folded(name);
      },
      [&](const geometry::Group& group) { return group.number && std::to_string(*group.number) == name; }};
  std::vector<int> found;
  for (const auto& test : tests) {
    for (int r = 0; r < count(regions) && !name.empty(); ++r)
      if (std::any_of(regions[r].begin(), regions[r].end(), test)) found.push_back(r);
    if (!found.empty()) break;
  }
  return found;
}

std::vector<const problem::NamedFormula*> match_names(const problem::ByName& parameter,
                                                      const std::vector<mesh::Region>& regions,
                                                      const char* kind) {
  std::vector<const problem::NamedFormula*> matches(regions.size());
  const problem::NamedFormula* fallback = nullptr;
  for (const problem::NamedFormula& item : parameter.items) {
    const std::vector<int> named = regions_named(item.name, regions);
    for (const int r : named) matches[r] = &item;
    if (!named.empty()) continue;
    if (problem::is_all(item.name)) {
      fallback = &item;
      continue;
    }
    std::vector<std::string> titles{"all"};
    for (const auto& entry : group_titles(regions)) titles.push_back(entry.first);
    const std::string advice = text::suggestion(item.name, titles);
    if (titles.size() > 20) titles = {titles.begin(), titles.begin() + 20};
    parameter.entry.refuse("the mesh has no \"{}\".\nIts {} are: {}.{}", text::excerpt(item.name), kind,
                           text::join(titles, ", "), advice);
  }
  std::replace(matches.begin(), matches.end(), static_cast<const problem::NamedFormula*>(nullptr), fallback);
  return matches;
}

std::string describe(const mesh::Region& region) {
  std::vector<std::string> titles;
  for (const geometry::Group& group : region) titles.push_back('"' + group.title() + '"');
  return titles.empty() ? "the part that is in no group" : text::join(titles, " and ");
}

std::map<std::string, std::vector<int>> group_titles(const std::vector<mesh::Region>& regions) {
  std::map<std::string, std::vector<int>> titles;
  for (int r = 0; r < count(regions); ++r)
    for (const geometry::Group& group : regions[r])
      if (std::vector<int>& covered = titles[group.title()]; covered.empty() || covered.back() != r)
        covered.push_back(r);
  return titles;
}

}  // namespace equiflux::data
