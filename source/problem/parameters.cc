#include "equiflux/problem/parameters.h"

#include "equiflux/problem/declarations.h"
#include "equiflux/problem/parameter_file.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/text.h"

#include <algorithm>

namespace equiflux::problem {
namespace {

/// The key that says the same thing in another way, if any.
const char* rival_of(const std::string& key) {
  static const std::array<const char*, 4> pairs{"Discretization/Time steps", "Discretization/Time points",
                                                "Adaptivity/Tolerance", "Adaptivity/Relative tolerance"};
  const auto* found = std::find(pairs.begin(), pairs.end(), key);
  return found == pairs.end() ? nullptr : pairs[(found - pairs.begin()) ^ 1];
}

}  // namespace

Parameters::Parameters() {
  for (const Declaration& declaration : declarations())
    entries_.push_back({declaration.key, declaration.default_value, {}});
}

void Parameters::read_file(const files::Path& path) {
  read_text(text::decode(files::read(path, limits::parameter_file_bytes)), path);
}

void Parameters::read_text(const std::string& content, const files::Path& path) {
  file_ = path;
  for (std::string& warning : read_parameter_file(content, path, *this))
    warnings_.push_back(std::move(warning));
}

void Parameters::assign(const std::string& assignment) {
  const std::size_t sign = assignment.find('=');
  if (sign == std::string::npos)
    refuse("--set: \"{}\" has no =. Write --set 'Section/Key=value'.", text::excerpt(assignment));
  set(text::plain(assignment.substr(0, sign)), assignment.substr(sign + 1), "--set");
}

void Parameters::set(std::string_view key, const std::string& value, const std::string& origin,
                     const files::Path& folder) {
  Entry& entry = entries_[find_declaration(key, origin)];
  entry.origin = origin;
  entry.folder = folder;
  entry.text = text::trim(value);
  std::replace_if(
      entry.text.begin(), entry.text.end(), [](char c) { return c == '\n' || c == '\r'; }, ' ');
  if (is_path(entry.key)) {
    if (entry.text.rfind("\u00a0", 0) == 0) entry.text = text::trim(entry.text.substr(2));
    entry.text = files::from_typed(entry.text, folder).string();
  }
  if (rival_of(entry.key) == nullptr || !entry.has_value()) return;
  Entry& rival = entries_[find_declaration(rival_of(entry.key), origin)];
  if (rival.has_value() && source_of(rival.origin) == source_of(origin))
    entry.refuse("this contradicts {} ({}). Keep one.", rival.key, rival.origin);
  rival = {rival.key, declarations()[&rival - entries_.data()].default_value, {}};
}

Settings Parameters::settings() const {
  Settings result;
  result.warnings = warnings_;
  for (std::size_t i = 0; i < entries_.size(); ++i) declarations()[i].read(entries_[i], result);
  return reconciled(std::move(result));
}

}  // namespace equiflux::problem
