#include "equiflux/problem/sheet.h"

#include "equiflux/problem/moments.h"
#include "equiflux/support/error.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <cctype>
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

bool is_number_or_time(const std::string& cell) {
  return number_with('.', cell) || number_with(',', cell) || read_moment(cell, DateOrder::day_first) ||
         read_moment(cell, DateOrder::month_first);
}

/// Blanks in a row count as one separator.
std::vector<std::string> cells_of(const std::string& line, char separator) {
  std::vector<std::string> cells(1);
  bool is_quoted = false;
  for (const char letter : line)
    if (letter == '"')
      is_quoted = !is_quoted;
    else if (letter != separator || is_quoted)
      cells.back() += letter;
    else if (separator != ' ' || !cells.back().empty())
      cells.emplace_back();
  for (std::string& cell : cells) cell = text::trim(cell);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

bool holds_data(const std::vector<std::string>& cells) {
  const auto first =
      std::find_if(cells.begin(), cells.end(), [](const std::string& cell) { return !cell.empty(); });
  return first != cells.end() && is_number_or_time(*first) &&
         std::any_of(first + 1, cells.end(), is_number_or_time);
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

std::vector<std::string> lines_of(const std::string& content) {
  std::vector<std::string> lines;
  for (std::size_t start = 0, end = 0; start < content.size(); start = end + 1) {
    end = std::min(content.find('\n', start), content.size());
    lines.push_back(content.substr(start, end - start));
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
    if (row.cells.empty() || (!body_.empty() && lines[n][0] == '#')) continue;
    (body_.empty() && !holds_data(row.cells) ? head_ : body_).push_back(std::move(row));
    if (body_.size() > limits::table_rows) refuse_size();
  }
  find_decimal_mark();
}

// One cell that only one of the marks can read decides for all.
void Sheet::find_decimal_mark() {
  long deciding_line = 0;
  for (const Row& row : body_)
    for (const std::string& cell : row.cells) {
      const bool by_point = number_with('.', cell).has_value();
      if (by_point == number_with(',', cell).has_value()) continue;
      const char mark = by_point ? '.' : ',';
      if (!decimal_mark_) std::tie(decimal_mark_, deciding_line) = std::pair(mark, row.line);
      if (decimal_mark_ != mark)
        refuse(row,
               fmt::format("\"{}\" has another decimal mark than line {}. Use points or commas throughout",
                           text::excerpt(cell), deciding_line));
    }
}

double Sheet::number(const Row& row, std::size_t column) const {
  if (column >= row.cells.size() || row.cells[column].empty())
    refuse(row, fmt::format("column {} is empty. Fill it in, or delete the row", column + 1));
  const std::string& cell = row.cells[column];
  // Spreadsheets turn to semicolons where the comma is the decimal mark.
  const char mark = decimal_mark_.value_or(separator_ == ';' ? ',' : '.');
  const std::optional<double> value = number_with(mark, cell);
  if (!value)
    refuse(row, fmt::format("\"{}\" in column {} is not a number. Correct it, or delete the row",
                            text::excerpt(cell), column + 1));
  if (!decimal_mark_ && cell.find(mark == '.' ? ',' : '.') != std::string::npos)
    refuse(row, fmt::format("\"{}\" is ambiguous: its mark may be a decimal one, or part the thousands. Save "
                            "the file without a separator of thousands, or with more decimals",
                            cell));
  return *value;
}

void Sheet::refuse(const Row& row, const std::string& cause) const {
  equiflux::refuse("{}:{}: {}.", name_, row.line, cause);
}

}  // namespace equiflux::problem
