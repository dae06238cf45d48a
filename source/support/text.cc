#include "equiflux/support/text.h"

#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/encoding_utf.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

namespace equiflux::text {
namespace {

constexpr std::string_view blanks = " \t\r\n\f\v";

std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

std::string from_utf16(std::string_view bytes, bool little_endian) {
  std::u16string units;
  for (std::size_t i = 0; i + 1 < bytes.size(); i += 2) {
    const auto first = static_cast<unsigned char>(bytes[i]);
    const auto second = static_cast<unsigned char>(bytes[i + 1]);
    units += static_cast<char16_t>(little_endian ? first + 256 * second : second + 256 * first);
  }
  return boost::locale::conv::utf_to_utf<char>(units);
}

std::string from_windows_1252(std::string_view bytes) {
  std::u32string letters;
  for (const char byte : bytes) letters += byte == '\x96' ? U'\u2013' : static_cast<unsigned char>(byte);
  return boost::locale::conv::utf_to_utf<char>(letters);
}

std::string to_utf8(std::string_view bytes) {
  const std::string_view mark = bytes.substr(0, 2);
  if (mark.size() == 2 && (mark == "\xff\xfe" || (mark[0] != 0 && mark[1] == 0)))
    return from_utf16(bytes, true);
  if (mark.size() == 2 && (mark == "\xfe\xff" || (mark[0] == 0 && mark[1] != 0)))
    return from_utf16(bytes, false);
  try {
    return boost::locale::conv::utf_to_utf<char>(std::string(bytes), boost::locale::conv::stop);
  } catch (const boost::locale::conv::conversion_error&) {
    return from_windows_1252(bytes.substr(bytes.substr(0, 3) == "\ufeff" ? 3 : 0));
  }
}

}  // namespace

std::string trim(std::string_view text) {
  const std::size_t first = text.find_first_not_of(blanks);
  if (first == std::string_view::npos) return {};
  return std::string(text.substr(first, text.find_last_not_of(blanks) + 1 - first));
}

std::string lower(std::string_view text) {
  std::string result(text);
  for (char& letter : result)
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  return result;
}

std::string folded(std::string_view text) {
  return join(words(lower(text)), " ");
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  if (text.find_first_not_of(blanks) == std::string_view::npos) return parts;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    parts.push_back(trim(text.substr(start, end - start)));
    start = end + 1;
  }
  return parts;
}

std::vector<std::string> words(std::string_view text) {
  std::vector<std::string> parts;
  for (std::size_t start = text.find_first_not_of(blanks); start != std::string_view::npos;) {
    const std::size_t end = text.find_first_of(blanks, start);
    parts.emplace_back(text.substr(start, end - start));
    start = text.find_first_not_of(blanks, end);
  }
  return parts;
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string result;
  for (std::size_t i = 0; i < parts.size(); ++i) result.append(i == 0 ? "" : separator).append(parts[i]);
  return result;
}

std::string excerpt(std::string_view text) {
  std::size_t length = 70;
  while (length < text.size() && length > 0 && (text[length] & 0xc0) == 0x80) --length;
  std::string result(text.substr(0, length));
  std::replace_if(
      result.begin(), result.end(), [](unsigned char letter) { return letter < ' '; }, ' ');
  return text.size() > length ? result + "..." : result;
}

std::optional<double> number(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string suggestion(std::string_view word, const std::vector<std::string>& candidates) {
  const std::string typed = folded(word.substr(0, 200));
  std::size_t least = std::min(typed.size(), 2 + typed.size() / 5 + (typed.size() > 3 ? 1 : 0));
  std::string advice;
  for (const std::string& candidate : candidates)
    if (const std::size_t distance = edit_distance(typed, folded(candidate)); distance < least) {
      least = distance;
      advice = " Did you mean \"" + candidate + "\"?";
    }
  return advice;
}

std::string decode(std::string_view bytes) {
  const auto is_plain = [](char byte) {
    return (byte >= ' ' && byte <= '~') || byte == '\n' || byte == '\t';
  };
  if (std::all_of(bytes.begin(), bytes.end(), is_plain)) return std::string(bytes);
  std::string result = to_utf8(bytes);
  boost::replace_all(result, "\ufeff", "");
  boost::replace_all(result, "\r\n", "\n");
  std::replace(result.begin(), result.end(), '\r', '\n');
  if (!result.empty() && result.back() == '\x1a') result.pop_back();
  return result;
}

std::string plain(std::string text) {
  static const std::vector<std::pair<const char*, const char*>> forms = {
      {"\u00a0", " "},  {"\u202f", " "},  {"\u2009", " "},  {"\u2002", " "},  {"\u2003", " "},
      {"\u3000", " "},  {"\u200b", ""},   {"\u2212", "-"},  {"\u2013", "-"},  {"\u2010", "-"},
      {"\u2011", "-"},  {"\u00d7", "*"},  {"\u00b7", "*"},  {"\u22c5", "*"},  {"\u2217", "*"},
      {"\u2264", "<="}, {"\u2265", ">="}, {"\u03c0", "pi"}, {"\u00b2", "^2"}, {"\u00b3", "^3"},
      {"\u201c", "\""}, {"\u201d", "\""}};
  for (const auto& [typographic, ascii] : forms) boost::replace_all(text, typographic, ascii);
  return text;
}

std::string xml_escaped(std::string_view text) {
  std::string result(text);
  boost::replace_all(result, "&", "&amp;");
  boost::replace_all(result, "<", "&lt;");
  boost::replace_all(result, ">", "&gt;");
  boost::replace_all(result, "\"", "&quot;");
  return result;
}

std::string csv_field(std::string_view text) {
  std::string result(text);
  // Spreadsheets run a field that starts with one of these signs as a formula.
  if (result.find_first_of("=+-@") == 0 && !number(result)) result.insert(0, "'");
  if (result.find_first_of(",\"\r\n") == std::string::npos) return result;
  boost::replace_all(result, "\"", "\"\"");
  return '"' + result + '"';
}

std::string unquoted(const std::string& text) {
  return text.size() > 1 && text.front() == '"' && text.back() == '"' ? text.substr(1, text.size() - 2)
                                                                      : text;
}

}  // namespace equiflux::text
