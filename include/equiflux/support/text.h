#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace equiflux::text {

std::string trim(std::string_view text);
std::string lower(std::string_view text);

/// Without the double quotes around it, if it has them.
std::string unquoted(const std::string& text);

/// Lower case with single spaces: the form in which keys and names are compared.
std::string folded(std::string_view text);

/// The trimmed parts between separators. Empty text has none.
std::vector<std::string> split(std::string_view text, char separator);
std::vector<std::string> words(std::string_view text);
std::string join(const std::vector<std::string>& parts, std::string_view separator);

/// The text, cut short enough to be quoted in a message.
std::string excerpt(std::string_view text);

/// The finite number that is the whole text, whatever the locale.
std::optional<double> number(std::string_view text);

/// ` Did you mean "…"?` with the closest candidate, or nothing if none is close.
std::string suggestion(std::string_view word, const std::vector<std::string>& candidates);

/// UTF-8 with line feeds, from UTF-8, UTF-16 or Windows-1252 with any line ends and byte-order mark.
std::string decode(std::string_view bytes);

/// Replaces the typographic signs and spaces of pasted text by their ASCII forms.
std::string plain(std::string text);

std::string xml_escaped(std::string_view text);
std::string csv_field(std::string_view text);

}  // namespace equiflux::text
