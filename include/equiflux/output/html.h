#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

/// Small parts of a page. All that take text escape it.
namespace equiflux::output::html {

/// Markup, as opposed to text.
struct Markup {
  std::string source;

  Markup& operator+=(const Markup& more) {
    source += more.source;
    return *this;
  }
};

Markup text(std::string_view content);
Markup element(const char* tag, const Markup& content, const char* style_class = "");
Markup element(const char* tag, std::string_view content, const char* style_class = "");

/// Nothing, if there are no items.
Markup list(const std::vector<std::string>& items, const char* style_class = "");

/// The first row is the head. Columns that are empty below it are left out, and so are the rows past a limit.
Markup table(const std::vector<std::vector<std::string>>& rows);

/// Puts each part into the place of its {{name}}. What is put in is not searched again.
std::string filled(std::string_view page, const std::map<std::string, Markup>& parts);

}  // namespace equiflux::output::html
