#include "equiflux/problem/entry.h"

#include "equiflux/support/text.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace equiflux::problem {
namespace {

/// The colon that ends a name, as opposed to that of `a ? b : c`.
std::size_t end_of_name(const std::string& part) {
  const std::size_t start = part[0] == '"' ? std::min(part.find('"', 1), part.size()) : 0;
  const std::size_t sign = part.find_first_of(":?", start);
  return sign != std::string::npos && part[sign] == ':' ? sign : std::string::npos;
}

/// The items of `(a, b, …)`; none for any other text.
std::vector<Entry> items_in_brackets(const Entry& entry) {
  const std::string& text = entry.text;
  int depth = 0;
  for (std::size_t at = 0; at + 1 < text.size(); ++at)
    if ((depth += text[at] == '(' ? 1 : text[at] == ')' ? -1 : 0) <= 0) return {};
  if (text.size() < 2 || text.back() != ')') return {};
  std::vector<Entry> items = Entry{entry.key, text.substr(1, text.size() - 2), entry.origin}.parts(',');
  return items.size() > 1 ? items : std::vector<Entry>();
}

void read_tensor(const std::vector<Entry>& rows, const formula::Definitions& names, NamedFormula& item) {
  item.is_diagonal = items_in_brackets(rows[0]).empty();
  for (const Entry& row : rows) {
    const std::vector<Entry> entries = items_in_brackets(row);
    if (entries.size() != (item.is_diagonal ? 0 : rows.size()))
      row.refuse(
          "\"{}\" is not a square tensor. Write its diagonal as (20, 0.3), or its rows as ((2, 0.5), (0.5, "
          "1)).",
          text::excerpt(item.text));
    for (const Entry& entry : item.is_diagonal ? std::vector{row} : entries)
      item.tensor.push_back(entry.expression(names));
  }
  item.value = item.tensor[0];
}

}  // namespace

bool NamedFormula::depends_on(unsigned mask) const {
  return (value && value->depends_on(mask)) ||
         std::any_of(tensor.begin(), tensor.end(),
                     [&](const formula::Expression& entry) { return entry.depends_on(mask); });
}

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
    refuse("\"{}\" is not a finite number. It must not depend on x, y, z, t or u.", text::excerpt(text));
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
  const auto found =
      std::find(options.begin(), options.end(), text::folded(text::unquoted(text::plain(text))));
  if (found == options.end())
    refuse("\"{}\" is not one of: {}.{}", text::excerpt(text), text::join(options, ", "),
           text::suggestion(text, options));
  return static_cast<int>(found - options.begin());
}

bool Entry::truth() const {
  return choice({"true", "false", "yes", "no", "on", "off"}) % 2 == 0;
}

std::vector<NamedFormula> Entry::named_formulas(const formula::Definitions& names, Values values) const {
  std::vector<NamedFormula> result;
  for (Entry part : parts(';')) {
    if (part.text.empty()) continue;
    NamedFormula item{"all", std::nullopt, ""};
    if (const std::size_t colon = end_of_name(part.text); colon != std::string::npos) {
      item.name = text::unquoted(text::trim(part.text.substr(0, colon)));
      part.text = text::trim(part.text.substr(colon + 1));
    } else if (!result.empty()) {
      refuse("\"{}\" has no name. Write name: formula; name: formula.", text::excerpt(part.text));
    }
    item.text = part.text;
    if (const std::vector<Entry> rows = items_in_brackets(part); values == Values::tensors && !rows.empty())
      read_tensor(rows, names, item);
    else if (values == Values::lists)
      for (const Entry& member : rows.empty() ? part.parts(',') : rows)
        item.tensor.push_back(member.expression(names));
    else if (text::lower(part.text) != "exact" || names.count(part.text) > 0)
      item.value = part.expression(names);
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
    const std::string name = text::unquoted(text::trim(part.text.substr(0, colon)));
    for (const auto& earlier : result)
      if (earlier.first == name) refuse("\"{}\" is named twice. Keep one.", text::excerpt(name));
    result.emplace_back(
        name, Entry{key, text::trim(part.text.substr(std::min(colon + 1, part.text.size()))), origin});
  }
  return result;
}

std::vector<Entry> Entry::parts(char separator) const {
  return Entry{key, text::plain(text), origin}.verbatim_parts(separator);
}

std::vector<Entry> Entry::verbatim_parts(char separator) const {
  std::vector<Entry> result;
  std::string part;
  int depth = 0;
  bool quoted = false;
  for (const char letter : text) {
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
