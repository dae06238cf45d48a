#include "equiflux/problem/entry.h"

#include "equiflux/support/text.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace equiflux::problem {
namespace {

std::string unquoted(const std::string& name) {
  return name.size() > 1 && name.front() == '"' && name.back() == '"' ? name.substr(1, name.size() - 2)
                                                                      : name;
}

/// The colon that ends a name, as opposed to that of `a ? b : c`.
std::size_t end_of_name(const std::string& part) {
  const std::size_t start = part[0] == '"' ? std::min(part.find('"', 1), part.size()) : 0;
  const std::size_t sign = part.find_first_of(":?", start);
  return sign != std::string::npos && part[sign] == ':' ? sign : std::string::npos;
}

}  // namespace

bool is_all(const std::string& name) {
  return text::folded(name) == "all";
}

bool Entry::has_value() const {
  const std::string word = text::lower(text);
  return !word.empty() && word != "none" && word != "automatic";
}

std::string Entry::label() const {
  return origin.empty() ? key : origin + ": " + key;
}

formula::Expression Entry::expression(const formula::Definitions& names) const {
  try {
    return formula::parse(text, names);
  } catch (const InputError& error) {
    refuse("{}", error.what());
  }
}

double Entry::number(const formula::Definitions& names) const {
  const std::optional<double> value = expression(names).constant();
  if (!value || !std::isfinite(*value))
    refuse("\"{}\" is not a finite number. It must not depend on x, y, z or t.", text::excerpt(text));
  return *value;
}

double Entry::positive(const formula::Definitions& names) const {
  const double value = number(names);
  if (value <= 0) refuse("{:g} is not positive. Give a value above 0.", value);
  return value;
}

long Entry::whole(const formula::Definitions& names, long least, long most) const {
  const double value = number(names);
  if (value != std::floor(value) || value < static_cast<double>(least) || value > static_cast<double>(most))
    refuse("{:g} is out of range. Give a whole number from {} to {}.", value, least, most);
  return static_cast<long>(value);
}

std::vector<double> Entry::numbers(const formula::Definitions& names) const {
  std::vector<double> values;
  for (const Entry& part : parts(',')) values.push_back(part.number(names));
  return values;
}

int Entry::choice(const std::vector<std::string>& options) const {
  const auto found = std::find(options.begin(), options.end(), text::folded(unquoted(text::plain(text))));
  if (found == options.end())
    refuse("\"{}\" is not one of: {}.{}", text::excerpt(text), text::join(options, ", "),
           text::suggestion(text, options));
  return static_cast<int>(found - options.begin());
}

bool Entry::truth() const {
  return choice({"true", "false", "yes", "no", "on", "off"}) % 2 == 0;
}

std::vector<NamedFormula> Entry::named_formulas(const formula::Definitions& names) const {
  std::vector<NamedFormula> result;
  for (Entry part : parts(';')) {
    if (part.text.empty()) continue;
    NamedFormula item{"all", std::nullopt, ""};
    if (const std::size_t colon = end_of_name(part.text); colon != std::string::npos) {
      item.name = unquoted(text::trim(part.text.substr(0, colon)));
      part.text = text::trim(part.text.substr(colon + 1));
    } else if (!result.empty()) {
      refuse("\"{}\" has no name. Write name: formula; name: formula.", text::excerpt(part.text));
    }
    item.text = part.text;
    if (text::lower(part.text) != "exact" || names.count(part.text) > 0) item.value = part.expression(names);
    for (const NamedFormula& earlier : result)
      if (earlier.name == item.name) refuse("\"{}\" is named twice. Keep one.", text::excerpt(item.name));
    result.push_back(std::move(item));
  }
  return result;
}

std::vector<std::pair<std::string, Entry>> Entry::named_values() const {
  std::vector<std::pair<std::string, Entry>> result;
  for (const Entry& part : parts(';')) {
    if (part.text.empty()) continue;
    const std::size_t colon = std::min(end_of_name(part.text), part.text.size());
    const std::string name = unquoted(text::trim(part.text.substr(0, colon)));
    for (const auto& earlier : result)
      if (earlier.first == name) refuse("\"{}\" is named twice. Keep one.", text::excerpt(name));
    result.emplace_back(
        name, Entry{key, text::trim(part.text.substr(std::min(colon + 1, part.text.size()))), origin});
  }
  return result;
}

std::vector<Entry> Entry::parts(char separator) const {
  std::vector<Entry> result;
  const std::string whole_text = text::plain(text);
  if (text::trim(whole_text).empty()) return result;
  std::string part;
  int depth = 0;
  bool quoted = false;
  for (const char letter : whole_text) {
    if (letter == '"') quoted = !quoted;
    if (!quoted) depth += letter == '(' ? 1 : letter == ')' ? -1 : 0;
    if (letter == separator && depth <= 0 && !quoted)
      result.push_back({key, text::trim(std::exchange(part, {})), origin});
    else
      part += letter;
  }
  if (!text::trim(part).empty()) result.push_back({key, text::trim(part), origin});
  return result;
}

}  // namespace equiflux::problem
