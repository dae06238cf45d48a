#include "equiflux/problem/sheet.h"

#include "equiflux/problem/moments.h"
#include "equiflux/support/error.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <tuple>

namespace equiflux::problem {
namespace {

bool is_digit(char letter) {
  return std::isdigit(static_cast<unsigned char>(letter)) != 0;
}

/// The number in a cell with this decimal mark. Other marks may only part the thousands.
std::optional<double> number_with(char decimal_mark, std::string cell) {
  const std::string marks = decimal_mark == '.' ? ",' " : ".' ";
  const std::size_t first = std::min(cell.find_first_not_of("+-"), cell.size());
  std::size_t at = std::min(cell.find_first_not_of("0123456789", first), cell.size());
  if (at > first && at <= first + 3 && cell[first] != '0')
    while (at + 3 < cell.size() && marks.find(cell[at]) != std::string::npos && is_digit(cell[at + 1]) &&
           is_digit(cell[at + 2]) && is_digit(cell[at + 3]) && !is_digit(cell[at + 4])) {
      cell.erase(at, 1);
      at += 3;
    }
  if (cell.find_first_of(marks) != std::string::npos) return std::nullopt;
  std::replace(cell.begin(), cell.end(), decimal_mark, '.');
  return text::number(cell);
}

bool is_number(const std::string& cell) {
  return number_with('.', cell) || number_with(',', cell);
}

bool is_number_or_time(const std::string& cell) {
  return is_number(cell) || any_moment(cell);
}

/// Blanks in a row count as one separator. A quote inside a cell, as for inches, is a letter like any other.
std::vector<std::string> cells_of(const std::string& line, char separator) {
  std::vector<std::string> cells(1);
  bool is_quoted = false;
  char before = '\0';
  for (const char letter : line) {
    if (letter == '"' && (is_quoted || before == '"' || text::trim(cells.back()).empty())) {
      is_quoted = !is_quoted;
      if (is_quoted && before == '"') cells.back() += letter;
    } else if (letter != separator || is_quoted) {
      cells.back() += letter;
    } else if (separator != ' ' || !cells.back().empty()) {
      cells.emplace_back();
    }
    before = letter;
  }
  for (std::string& cell : cells) cell = text::trim(cell);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

/// Whether a number comes after a time, or after a number that is the row's first entry.
bool holds_data(const std::vector<std::string>& cells) {
  auto time = std::find_if(cells.begin(), cells.end(), [](const std::string& cell) { return !cell.empty(); });
  if (time != cells.end() && !is_number(*time))
    time =
        std::find_if(time, cells.end(), [](const std::string& cell) { return any_moment(cell).has_value(); });
  return time != cells.end() && std::any_of(time + 1, cells.end(), is_number);
}

/// The one that makes data of most of the last lines. Commas and blanks come last, since numbers and dates
/// may hold them.
char separator_of(const std::vector<std::string>& lines) {
  constexpr int lines_to_try = 200;
  const std::string candidates = "\t;|, ";
  std::vector<int> votes(candidates.size());
  int tried = 0;
  for (auto line = lines.rbegin(); line != lines.rend() && tried < lines_to_try; ++line) {
    std::size_t c = 0;
    const auto fits = [&](char separator) {
      const std::vector<std::string> cells = cells_of(*line, separator);
      // In "0,5 1,5" the commas are decimal ones.
      const auto has_two_numbers = [](const std::string& cell) {
        return !is_number_or_time(cell) && holds_data(cells_of(cell, ' '));
      };
      return holds_data(cells) &&
             (separator != ',' || std::none_of(cells.begin(), cells.end(), has_two_numbers));
    };
    while (c < candidates.size() && !fits(candidates[c])) ++c;
    if (c == candidates.size()) continue;
    ++votes[c];
    ++tried;
  }
  return candidates[std::max_element(votes.begin(), votes.end()) - votes.begin()];
}

/// A quoted cell may go on over several lines, as a header with its unit below. They are then joined to the
/// first.
std::vector<std::string> lines_of(const std::string& content) {
  constexpr std::size_t longest_cell = 200;
  const auto ends_in_quotes = [](std::string_view line) {
    const std::size_t last = line.rfind('"');
    return std::count(line.begin(), line.end(), '"') % 2 == 1 &&
           (last == 0 || std::string_view("\t;|,").find(line[last - 1]) != std::string::npos);
  };
  std::vector<std::string> lines;
  for (std::size_t start = 0, end = 0; start < content.size(); start = end + 1) {
    const auto end_after = [&](std::size_t at) { return std::min(content.find('\n', at), content.size()); };
    const std::string_view rest = std::string_view(content).substr(start);
    end = end_after(start);
    while (end - start < 10 * longest_cell && ends_in_quotes(rest.substr(0, end - start))) {
      const std::size_t closing = rest.substr(end - start, longest_cell).find('"');
      if (closing == std::string::npos) break;
      end = end_after(end + closing);
    }
    std::string& line = lines.emplace_back(rest.substr(0, end - start));
    const auto joined = std::count(line.begin(), line.end(), '\n');
    std::replace(line.begin(), line.end(), '\n', ' ');
    lines.resize(lines.size() + joined);
  }
  return lines;
}

}  // namespace

Sheet::Sheet(const std::string& content, std::string name) : name_(std::move(name)) {
  constexpr std::size_t most_lines =
      2 * limits::table_rows + 100;  // some programs leave every other one empty
  const auto refuse_size = [&] {
    equiflux::refuse("{} has more than {} rows. Thin it out.", name_, limits::table_rows);
  };
  if (static_cast<std::size_t>(std::count(content.begin(), content.end(), '\n')) > most_lines) refuse_size();
  if (content.find('\0') != std::string::npos)
    equiflux::refuse("{} is not text. Save the sheet as CSV.", name_);
  const std::vector<std::string> lines = lines_of(text::plain(content));
  separator_ = separator_of(lines);
  for (std::size_t n = 0; n < lines.size(); ++n) {
    Row row{static_cast<long>(n) + 1, cells_of(lines[n], separator_)};
    if (!row.cells.empty()) body_.push_back(std::move(row));
  }
  find_first_column();
  move_head_and_foot();
  if (body_.size() > limits::table_rows) refuse_size();
  if (body_.size() < 2)
    equiflux::refuse("{} has fewer than two rows with a time and a value. Put them in two columns.", name_);
}

// The last row of data shows what the others look like.
void Sheet::find_first_column() {
  if (body_.empty()) return;
  const auto last =
      std::find_if(body_.rbegin(), body_.rend(), [](const Row& row) { return holds_data(row.cells); });
  if (last == body_.rend())
    refuse(body_.back(),
           fmt::format("neither \"{}\" nor a row above it is a time with a value. Put them in two columns, "
                       "as in 2025-03-04 14:30, 21.5",
                       text::excerpt(text::join(body_.back().cells, std::string(1, separator_)))));
  while (!is_number_or_time(last->cells[first_column_])) ++first_column_;
  const auto number_in = [&](const Row& row) { return text::number(row.cell(first_column_)).value_or(NAN); };
  const bool counts_rows = last + 1 != body_.rend() && number_in(last[0]) == number_in(last[1]) + 1;
  if (counts_rows && any_moment(last->cell(first_column_ + 1))) ++first_column_;
  is_dated_ = any_moment(last->cells[first_column_]).has_value();
}

// Numbers above a list of dates count as a title, and a dated row without its value does not.
void Sheet::move_head_and_foot() {
  auto first = std::find_if(body_.begin(), body_.end(), [&](const Row& row) {
    const std::string time = row.cell(first_column_);
    return is_dated_ ? any_moment(time) && row.cells.size() > first_column_ + 1
                     : is_number(time) && holds_data(row.cells);
  });
  while (is_dated_ && first != body_.begin() && any_moment((first - 1)->cell(first_column_))) --first;
  head_.assign(body_.begin(), first);
  body_.erase(body_.begin(), first);

  const auto is_comment = [](const Row& row) { return row.cells[0][0] == '#'; };
  body_.erase(std::remove_if(body_.begin(), body_.end(), is_comment), body_.end());
  const auto is_remark = [&](const Row& row) {
    return !holds_data(row.cells) && row.cell(first_column_).find_first_of("+-0123456789") != 0;
  };
  const auto end = std::find_if_not(body_.rbegin(), body_.rend(), is_remark).base();
  foot_.assign(end, body_.end());
  body_.erase(end, body_.end());
}

bool Sheet::is_index(std::size_t column) const {
  long next = body_[0].cell(column) == "0" ? 0 : 1;
  return std::all_of(body_.begin(), body_.end(),
                     [&](const Row& row) { return row.cell(column) == std::to_string(next++); });
}

// One cell that only one of the marks can read decides. Other columns may hold anything, such as a version
// number, so they count only if this one has no such cell.
std::optional<char> Sheet::decimal_mark(std::size_t column) const {
  const auto only_mark = [](const std::string& cell) -> std::optional<char> {
    if (cell.find_first_of(".,") == std::string::npos) return std::nullopt;
    const bool by_point = number_with('.', cell).has_value();
    if (by_point == number_with(',', cell).has_value()) return std::nullopt;
    return by_point ? '.' : ',';
  };
  std::optional<char> found;
  long deciding_line = 0;
  const auto consider = [&](const Row& row, const std::string& cell) {
    const std::optional<char> mark = only_mark(cell);
    if (mark && !found) std::tie(found, deciding_line) = std::pair(mark, row.line);
    if (mark && mark != found)
      refuse(row, fmt::format("\"{}\" has another decimal mark than line {}. Use points or commas throughout",
                              text::excerpt(cell), deciding_line));
  };
  for (const Row& row : body_) consider(row, row.cell(column));
  const auto could_be_either = [&](const Row& row) {
    return row.cell(column).find_first_of(".,") != std::string::npos;
  };
  if (found || std::none_of(body_.begin(), body_.end(), could_be_either)) return found;
  for (const Row& row : body_)
    for (const std::string& cell : row.cells) consider(row, cell);
  return found;
}

std::vector<double> Sheet::numbers(std::size_t column, std::size_t rows) const {
  const std::optional<char> certain = decimal_mark(column);
  // Spreadsheets turn to semicolons where the comma is the decimal mark.
  const char mark = certain.value_or(separator_ == ';' ? ',' : '.');
  // They also give all numbers as many decimals, or drop the zeros at the end. So 1.200 beside 950 is
  // suspect.
  const bool has_whole_numbers = std::any_of(body_.begin(), body_.end(), [&](const Row& row) {
    return row.cell(column).find_first_of(".,") == std::string::npos;
  });
  const bool is_suspect = has_whole_numbers && (separator_ == ';' || separator_ == '\t');
  std::vector<double> result(rows);
  for (std::size_t n = 0; n < rows; ++n) {
    const Row& row = body_[n];
    const std::string cell = row.cell(column);
    if (cell.empty())
      refuse(row, fmt::format("column {} is empty. Fill it in, or delete the row", column + 1));
    const std::optional<double> value = number_with(mark, cell);
    if (!value)
      refuse(row, fmt::format("\"{}\" in column {} is not a number. Correct it, or delete the row",
                              text::excerpt(cell), column + 1));
    const auto has = [&](char letter) { return cell.find(letter) != std::string::npos; };
    if (!certain && (has(mark == '.' ? ',' : '.') || (is_suspect && has(mark) && cell.back() == '0')))
      refuse(row, fmt::format("\"{}\" is ambiguous: its mark may be a decimal one, or part the thousands. "
                              "Save the file without a separator of thousands, or with more decimals",
                              cell));
    result[n] = *value;
  }
  return result;
}

void Sheet::refuse(const Row& row, const std::string& cause) const {
  equiflux::refuse("{}:{}: {}.", name_, row.line, cause);
}

}  // namespace equiflux::problem
