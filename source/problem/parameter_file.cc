#include "equiflux/problem/parameter_file.h"

#include "equiflux/problem/declarations.h"
#include "equiflux/support/includes.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/text.h"

#include <algorithm>

namespace equiflux::problem {
namespace {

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

void check_section(const std::string& name, const std::string& place) {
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

bool looks_like_statement(const std::string& line) {
  const std::string folded = text::folded(line);
  return folded == "end" || folded.rfind("subsection ", 0) == 0 || folded.rfind("include ", 0) == 0 ||
         (folded.rfind("set ", 0) == 0 && folded.find('=') != std::string::npos);
}

class FileReader {
 public:
  FileReader(const files::Path& main, Parameters& parameters)
      : includes_(main, limits::parameter_file_bytes), parameters_(parameters) {}

  /// `outer` is the subsection in which the file is included, if any.
  void read(const std::string& content, const files::Path& path, const std::string& outer) {
    const std::vector<std::string> lines = text::split(content, '\n');
    std::string section;
    for (std::size_t n = 0; n < lines.size(); ++n) {
      const std::string place = fmt::format("{}:{}", path.string(), n + 1);
      const std::string line = continued(lines, n, place);
      const std::string statement = without_comment(text::plain(line), false);
      if (statement.empty()) continue;
      const std::string word = text::lower(text::words(statement)[0]);
      const std::string rest = text::trim(statement.substr(word.size()));
      if (word == "subsection") {
        if (!section.empty())
          refuse("{}: subsection {} is still open. Close it with a line that says end.", place, section);
        check_section(rest, place);
        section = rest;
      } else if (word == "end" && rest.empty()) {
        if (section.empty()) refuse("{}: this end closes no subsection. Remove it.", place);
        section.clear();
      } else if (word == "set" && rest.find('=') != std::string::npos) {
        set(full_key(rest.substr(0, rest.find('=')), section, outer), line, rest, place, path);
      } else if (word == "include") {
        includes_.follow(rest, files::Includes::Base::including_file, place,
                         [&](const std::string& text, const std::string& name) {
                           read(text, name, section.empty() ? outer : section);
                         });
      } else {
        refuse(
            "{}: \"{}\" is not understood. A line is one of: set KEY = VALUE, subsection NAME, end, include "
            "FILE.",
            place, text::excerpt(statement));
      }
    }
    if (!section.empty())
      refuse("{}:{}: subsection {} is not closed. Add a line that says end.", path.string(), lines.size(),
             section);
  }

  std::vector<std::string> warnings;

 private:
  /// The line n, joined with those that final backslashes add. Leaves n at the last of them.
  std::string continued(const std::vector<std::string>& lines, std::size_t& n, const std::string& place) {
    std::string line = lines[n];
    while (!line.empty() && line.back() == '\\' && n + 1 < lines.size()) {
      const bool is_comment = lines[n].find('#') != std::string::npos || line[0] == '#';
      line.replace(line.size() - 1, 1, lines[++n]);
      if (is_comment && looks_like_statement(lines[n]))
        warnings.push_back(
            fmt::format("{}: this comment ends in a backslash, so \"{}\" is a part of it. Remove the "
                        "backslash if that line should count.",
                        place, text::excerpt(lines[n])));
    }
    return line;
  }

  /// A file that is included in a subsection may still name keys outside it in full.
  static std::string full_key(const std::string& typed, const std::string& section,
                              const std::string& outer) {
    if (!section.empty()) return section + "/" + typed;
    const bool is_full = typed.find('/') != std::string::npos || text::folded(typed) == "dimension";
    return outer.empty() || is_full ? typed : outer + "/" + typed;
  }

  void set(const std::string& key, const std::string& line, const std::string& plain,
           const std::string& place, const files::Path& path) {
    const Entry& entry = parameters_.entries()[find_declaration(key, place)];
    const Entry earlier = entry;
    // Paths keep their typographic signs.
    const std::string value = is_path(entry.key) || entry.key == "Problem/Tables"
                                  ? without_comment(line.substr(line.find('=') + 1), true)
                                  : text::trim(plain.substr(plain.find('=') + 1));
    parameters_.set(key, value, place, path.parent_path());
    if (source_of(earlier.origin) == path.string() && entry.text != earlier.text)
      refuse("{}: {} has another value at {}. Keep one.", place, earlier.key, earlier.origin);
  }

  files::Includes includes_;
  Parameters& parameters_;
};

}  // namespace

std::vector<std::string> read_parameter_file(const std::string& content, const files::Path& path,
                                             Parameters& parameters) {
  FileReader reader(path, parameters);
  reader.read(content, path, "");
  return std::move(reader.warnings);
}

std::string source_of(const std::string& origin) {
  return origin.substr(0, origin.rfind(':'));
}

bool is_path(const std::string& key) {
  return key == "Geometry/File" || key == "Output/Directory";
}

}  // namespace equiflux::problem
