#include "equiflux/problem/tables.h"

#include "equiflux/problem/moments.h"
#include "equiflux/problem/sheet.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <cmath>

namespace equiflux::problem {
namespace {

using Row = Sheet::Row;

std::optional<Moment> any_moment(const std::string& cell) {
  const std::optional<Moment> moment = read_moment(cell, DateOrder::day_first);
  return moment ? moment : read_moment(cell, DateOrder::month_first);
}

class Reader {
 public:
  Reader(const TableFile& file, const std::string& content)
      : file_(file), sheet_(content, file.path.string()), rows_(sheet_.body()) {
    if (rows_.size() < 2)
      refuse("{} has fewer than two rows with a time and a value. Put them in two columns.",
             file.path.string());
    const std::vector<std::string>& cells = rows_[0].cells;
    while (cells[first_].empty()) ++first_;
    start_ = any_moment(cells[first_]);
    const std::optional<Moment> beside = any_moment(cells[first_ + 1]);
    after_times_ = first_ + (start_ && start_->has_date && beside && !beside->has_date ? 2 : 1);
  }

  std::shared_ptr<const formula::Table> read(std::vector<std::string>& warnings) {
    check_shape();
    const std::size_t column = chosen_column();
    if (file_.column.empty() && rows_[0].cells.size() > column + 1)
      warnings.push_back(
          fmt::format("{} has several columns of values, and {} takes column {}. Name the column after the "
                      "file, with a comma between.",
                      file_.path.string(), file_.name, column + 1));
    // A column may end before the others do.
    while (size_ > 2 && cell(rows_[size_ - 1], column).empty() && rows_[size_ - 1].cells.size() > first_ &&
           rows_[0].cells.size() > after_times_ + 1)
      --size_;
    std::vector<double> knots = start_ ? times() : numbers(first_);
    check_order(knots);
    return std::make_shared<const formula::Table>(
        std::move(knots), numbers(column),
        formula::Table::Origin{file_.name, file_.path.string(), rows_[0].line, rows_[size_ - 1].line});
  }

 private:
  static std::string cell(const Row& row, std::size_t column) {
    return column < row.cells.size() ? row.cells[column] : "";
  }

  void check_shape() const {
    // A mistyped first row must not pass for a header.
    if (!sheet_.head().empty()) {
      const Row& last = sheet_.head().back();
      const auto starts_like_number = [&](std::size_t column) {
        return cell(last, column).find_first_of("+-0123456789") == 0;
      };
      if (starts_like_number(first_) && last.cells.size() > after_times_ &&
          (starts_like_number(after_times_) || text::number(cell(last, first_))))
        sheet_.refuse(last, "this row is neither a header nor a time with a value. Correct it, or delete it");
    }
    if (!sheet_.is_split_at_commas()) return;
    std::size_t named = 0;
    for (const Row& row : sheet_.head()) named = std::max(named, row.cells.size());
    const std::size_t width = named > after_times_ ? named : rows_[0].cells.size();
    for (const Row& row : rows_)
      if (row.cells.size() > width ||
          (named <= after_times_ && row.cells.size() < width && row.cells.size() > after_times_))
        sheet_.refuse(
            row, fmt::format("this row has {} cells, not {}, so the file is ambiguous. With decimal commas, "
                             "part the columns by semicolons",
                             row.cells.size(), width));
  }

  /// A header spelt so wins over one that goes on with a unit, and both over a number.
  std::size_t chosen_column() const {
    if (file_.column.empty()) return after_times_;
    const std::string wanted = text::folded(file_.column);
    std::vector<std::string> headers;
    for (const char* ends : {"", "([/"})
      for (auto row = sheet_.head().rbegin(); row != sheet_.head().rend(); ++row) {
        std::vector<std::size_t> found;
        for (std::size_t c = after_times_; c < row->cells.size(); ++c) {
          if (text::folded(row->cells[c].substr(0, row->cells[c].find_first_of(ends))) == wanted)
            found.push_back(c);
          if (*ends == '\0') headers.push_back(row->cells[c]);
        }
        if (found.size() > 1)
          sheet_.refuse(*row, fmt::format("several columns are called \"{}\". Give the number of one",
                                          text::excerpt(file_.column)));
        if (found.size() == 1) return found[0];
      }
    const double number = text::number(wanted).value_or(0);
    if (number > static_cast<double>(after_times_) && number <= static_cast<double>(rows_[0].cells.size()) &&
        number == std::floor(number))
      return static_cast<std::size_t>(number) - 1;
    refuse("{}:{}: there is no column \"{}\" of values. Give a header, or a number from {} to {}.{}",
           file_.path.string(), (sheet_.head().empty() ? rows_[0] : sheet_.head().back()).line,
           text::excerpt(file_.column), after_times_ + 1, rows_[0].cells.size(),
           text::suggestion(file_.column, headers));
  }

  std::vector<double> numbers(std::size_t column) const {
    std::vector<double> result(size_);
    for (std::size_t n = 0; n < size_; ++n) result[n] = sheet_.number(rows_[n], column);
    return result;
  }

  std::string time_of(const Row& row) const {
    return cell(row, first_) + (after_times_ > first_ + 1 ? " " + cell(row, first_ + 1) : "");
  }

  /// Up to the first row that cannot be read so.
  std::vector<double> seconds(DateOrder order) const {
    std::vector<double> result;
    for (std::size_t n = 0; n < size_; ++n) {
      const std::optional<Moment> moment = read_moment(text::trim(time_of(rows_[n])), order);
      if (!moment || moment->has_date != start_->has_date) break;
      result.push_back(moment->seconds);
    }
    if (!start_->has_date) pass_midnights(result);
    const double first = result.empty() ? 0 : result[0];
    for (double& time : result) time -= first;
    return result;
  }

  /// A clock that falls back has passed midnight, if that makes a step no longer than the other steps.
  static void pass_midnights(std::vector<double>& times) {
    constexpr double day = 86400;
    double longest = 0;
    for (std::size_t n = 1; n < times.size(); ++n) longest = std::max(longest, times[n] - times[n - 1]);
    double days = 0;
    for (std::size_t n = 1; n < times.size(); ++n) {
      const double step = times[n] + days - times[n - 1];
      if (step < -day / 2 && step + day <= longest) days += day;
      times[n] += days;
    }
  }

  /// The order of day and month is that in which more rows can be read and rise.
  std::vector<double> times() const {
    const std::vector<double> by_day = seconds(DateOrder::day_first);
    const std::vector<double> by_month = seconds(DateOrder::month_first);
    const auto rising = [](const std::vector<double>& times) {
      return static_cast<std::size_t>(std::is_sorted_until(times.begin(), times.end()) - times.begin());
    };
    if (rising(by_day) == size_ && rising(by_month) == size_ && by_day != by_month) {
      const Row& row =
          rows_[std::mismatch(by_day.begin(), by_day.end(), by_month.begin()).first - by_day.begin()];
      sheet_.refuse(
          row,
          fmt::format("\"{}\" is ambiguous: the day or the month may come first. Write dates as 2025-03-04",
                      time_of(row)));
    }
    const bool is_by_day =
        std::pair(by_day.size(), rising(by_day)) >= std::pair(by_month.size(), rising(by_month));
    const std::vector<double>& better = is_by_day ? by_day : by_month;
    if (better.size() < size_)
      sheet_.refuse(rows_[better.size()],
                    fmt::format("\"{}\" is not a time like that in line {}. Correct it, or delete the row",
                                text::excerpt(time_of(rows_[better.size()])), rows_[0].line));
    return better;
  }

  void check_order(const std::vector<double>& knots) const {
    const auto n = std::adjacent_find(knots.begin(), knots.end(), std::greater_equal<>()) - knots.begin();
    if (knots.begin() + n == knots.end()) return;
    sheet_.refuse(
        rows_[n + 1],
        fmt::format(
            "the first column is out of order: \"{}\" does not come after \"{}\" in line {}. Sort the rows, "
            "and give each its own time",
            time_of(rows_[n + 1]), time_of(rows_[n]), rows_[n].line));
  }

  const TableFile& file_;
  Sheet sheet_;
  const std::vector<Row>& rows_;
  std::size_t size_ = rows_.size();
  std::size_t first_ = 0, after_times_ = 0;  ///< columns; a date and its clock time may take two
  std::optional<Moment> start_;              ///< unless the first column holds numbers
};

}  // namespace

std::vector<TableFile> table_files(const Entry& entry) {
  std::vector<TableFile> tables;
  if (!entry.has_value()) return tables;
  for (const Entry& item : entry.verbatim_parts(';')) {
    if (item.text.empty()) continue;
    const std::size_t colon = std::min(item.text.find(':'), item.text.size() - 1);
    const std::vector<Entry> parts =
        Entry{entry.key, item.text.substr(colon + 1), entry.origin}.verbatim_parts(',');
    if (parts.empty() || parts.size() > 2 || parts[0].text.empty())
      entry.refuse(
          "\"{}\" is not a table. Write name: file, or name: file, column. Put quotes around what has a "
          "comma.",
          text::excerpt(item.text));
    const auto tidy = [](const std::string& typed) { return text::unquoted(text::trim(text::plain(typed))); };
    // A path keeps its typographic signs if there is such a file.
    const files::Path path = files::from_typed(parts[0].text, entry.folder);
    std::error_code ignored;
    tables.push_back(
        {tidy(item.text.substr(0, colon)),
         std::filesystem::exists(path, ignored) ? path : files::from_typed(tidy(parts[0].text), entry.folder),
         parts.size() > 1 ? tidy(parts[1].text) : ""});
  }
  return tables;
}

std::string with_absolute_paths(const std::vector<TableFile>& tables) {
  std::vector<std::string> items;
  items.reserve(tables.size());
  for (const auto& [name, path, column] : tables)
    items.push_back(fmt::format(column.empty() ? R"({}: "{}")" : R"({}: "{}", "{}")", name,
                                std::filesystem::absolute(path).lexically_normal().string(), column));
  return text::join(items, "; ");
}

std::shared_ptr<const formula::Table> read_table(const TableFile& file, const std::string& content,
                                                 std::vector<std::string>& warnings) {
  return Reader(file, content).read(warnings);
}

}  // namespace equiflux::problem
