#include "equiflux/problem/parameters.h"

#include "equiflux/problem/declarations.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/text.h"

#include <algorithm>

namespace equiflux::problem {
namespace {

bool is_path(const std::string& key) {
  return key == "Geometry/File" || key == "Output/Directory";
}

/// The key that says the same thing in another way, if any.
const char* rival_of(const std::string& key) {
  static const std::array<const char*, 4> pairs{"Discretization/Time steps", "Discretization/Time points",
                                                "Adaptivity/Tolerance", "Adaptivity/Relative tolerance"};
  const auto* found = std::find(pairs.begin(), pairs.end(), key);
  return found == pairs.end() ? nullptr : pairs[(found - pairs.begin()) ^ 1];
}

/// The file, or the command line, that an origin lies in.
std::string source_of(const std::string& origin) {
  return origin.substr(0, origin.rfind(':'));
}

/// `\#` is a plain sign, and so is a # in the middle of a word where `in_words` allows it.
std::string without_comment(const std::string& line, bool in_words) {
  std::string result;
  bool quoted = false;
  for (const char letter : line) {
    if (letter == '"') quoted = !quoted;
    const char before = result.empty() ? ' ' : result.back();
    if (letter == '#' && before == '\\')
      result.pop_back();
    else if (letter == '#' && !quoted && !(in_words && before != ' ' && before != '\t'))
      break;
    result += letter;
  }
  return text::trim(result);
}

void check_section(const std::string& name, const std::vector<std::string>& open, const std::string& place) {
  if (!open.empty())
    refuse("{}: subsection {} is still open. Close it with a line that says end.", place, open.back());
  std::vector<std::string> known;
  for (const Declaration& declaration : declarations()) {
    const std::vector<std::string> parts = text::split(declaration.key, '/');
    if (parts.size() < 2 || std::count(known.begin(), known.end(), parts[0]) > 0) continue;
    if (text::folded(parts[0]) == text::folded(name)) return;
    known.push_back(parts[0]);
  }
  refuse("{}: there is no subsection \"{}\".{}\nThe subsections are: {}.", place, text::excerpt(name),
         text::suggestion(name, known), text::join(known, ", "));
}

}  // namespace

Parameters::Parameters() {
  for (const Declaration& declaration : declarations())
    entries_.push_back({declaration.key, declaration.default_value, {}});
}

void Parameters::read_file(const files::Path& path) {
  read_text(text::decode(files::read(path, limits::parameter_file_bytes)), path);
}

void Parameters::read_text(const std::string& content, const files::Path& path, int depth) {
  const std::vector<std::string> lines = text::split(content, '\n');
  std::vector<std::string> open;
  for (std::size_t n = 0; n < lines.size(); ++n) {
    const std::string place = fmt::format("{}:{}", path.string(), n + 1);
    std::string line = lines[n];
    while (!line.empty() && line.back() == '\\' && line[0] != '#' && n + 1 < lines.size())
      line.replace(line.size() - 1, 1, lines[++n]);
    const std::string statement = without_comment(text::plain(line), false);
    if (statement.empty()) continue;
    const std::string word = text::lower(text::words(statement)[0]);
    const std::string rest = text::trim(statement.substr(word.size()));
    if (word == "subsection") {
      check_section(rest, open, place);
      open.push_back(rest);
    } else if (word == "end" && rest.empty()) {
      if (open.empty()) refuse("{}: this end closes no subsection. Remove it.", place);
      open.pop_back();
    } else if (word == "set" && rest.find('=') != std::string::npos) {
      const std::string key = (open.empty() ? "" : open.back() + "/") + rest.substr(0, rest.find('='));
      const Entry earlier = entries_[find_declaration(key, place)];
      // Paths keep their typographic signs.
      const std::string value = is_path(earlier.key) || earlier.key == "Problem/Tables"
                                    ? without_comment(line.substr(line.find('=') + 1), true)
                                    : text::trim(rest.substr(rest.find('=') + 1));
      set(key, value, place, path.parent_path());
      if (source_of(earlier.origin) == path.string() &&
          entries_[find_declaration(key, place)].text != earlier.text)
        refuse("{}: {} has another value at {}. Keep one.", place, earlier.key, earlier.origin);
    } else if (word == "include" && depth == 0) {
      const files::Path other = files::from_typed(rest, path.parent_path());
      read_text(text::decode(files::read(other, limits::parameter_file_bytes)), other, depth + 1);
    } else if (word == "include") {
      refuse("{}: an included file cannot include another. Include both from the main file.", place);
    } else {
      refuse("{}: \"{}\" is not understood. A line is one of: set KEY = VALUE, subsection NAME, end.", place,
             text::excerpt(statement));
    }
  }
  if (!open.empty())
    refuse("{}:{}: subsection {} is not closed. Add a line that says end.", path.string(), lines.size(),
           open.back());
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
  for (std::size_t i = 0; i < entries_.size(); ++i) declarations()[i].read(entries_[i], result);
  return reconciled(std::move(result));
}

}  // namespace equiflux::problem
