#include "equiflux/output/html.h"

#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

#include <algorithm>

namespace equiflux::output::html {

Markup text(std::string_view content) {
  return {text::xml_escaped(text::decode(content))};
}

Markup element(const char* tag, const Markup& content, const char* style_class) {
  const std::string attribute = *style_class == '\0' ? "" : fmt::format(" class=\"{}\"", style_class);
  return {fmt::format("<{0}{1}>{2}</{0}>\n", tag, attribute, content.source)};
}

Markup element(const char* tag, std::string_view content, const char* style_class) {
  return element(tag, text(content), style_class);
}

Markup list(const std::vector<std::string>& items, const char* style_class) {
  Markup all;
  for (const std::string& item : items) all += element("li", item);
  return items.empty() ? all : element("ul", all, style_class);
}

Markup table(const std::vector<std::vector<std::string>>& rows) {
  constexpr std::size_t most_rows = 200;
  std::vector<bool> is_used(rows[0].size());
  for (std::size_t c = 0; c < is_used.size(); ++c)
    is_used[c] = std::any_of(rows.begin() + 1, rows.end(), [&](const auto& row) { return !row[c].empty(); });
  Markup all;
  for (std::size_t r = 0; r < std::min(rows.size(), most_rows + 1); ++r) {
    Markup cells;
    for (std::size_t c = 0; c < is_used.size(); ++c)
      if (is_used[c]) cells += element(r == 0 ? "th" : "td", rows[r][c]);
    all += element("tr", cells);
  }
  all = element("table", all);
  if (rows.size() > most_rows + 1)
    all += element("p", fmt::format("{} more rows are left out.", rows.size() - most_rows - 1));
  return all;
}

std::string filled(std::string_view page, const std::map<std::string, Markup>& parts) {
  std::string result;
  for (std::size_t open = page.find("{{"); open != std::string_view::npos; open = page.find("{{")) {
    const std::size_t close = page.find("}}", open);
    result.append(page.substr(0, open))
        .append(parts.at(std::string(page.substr(open + 2, close - open - 2))).source);
    page.remove_prefix(close + 2);
  }
  return result.append(page);
}

}  // namespace equiflux::output::html
