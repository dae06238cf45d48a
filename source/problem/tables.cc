#include "equiflux/problem/tables.h"

#include "equiflux/problem/moments.h"
#include "equiflux/problem/sheet.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <utility>

namespace equiflux::problem {
namespace {

using Row = Sheet::Row;

class Reader {
 public:
  Reader(const TableFile& file, const std::string& content)
      : file_(file), sheet_(content, file.path.string()), rows_(sheet_.body()) {
    start_ = any_moment(rows_[0].cell(first_));
    const std::optional<Moment> beside = any_moment(rows_[0].cell(first_ + 1));
    if (start_ && beside && start_->has_date != beside->has_date) {
      ++after_times_;
      has_clock_first_ = !std::exchange(start_->has_date, true);
    }
    for (const Row& row : sheet_.head()) headers_.push_back(aligned(row));
    if (!start_) skip_index();
  }

  std::shared_ptr<const formula::Table> read(std::vector<std::string>& warnings) {
    check_shape();
    const std::size_t column = chosen_column();
    const std::string name = file_.path.string();
    if (file_.column.empty() && rows_[0].cells.size() > column + 1)
      warnings.push_back(
          fmt::format("{} has several columns of values, and {} takes column {}. Name the column after the "
                      "file, with a comma between.",
                      name, file_.name, column + 1));
    if (!sheet_.foot().empty())
      warnings.push_back(fmt::format("{}:{}: the rows from here on have no time, and are left out.", name,
                                     sheet_.foot()[0].line));
    // A column may end before the others do.
    while (size_ > 2 && rows_[size_ - 1].cell(column).empty() && rows_[0].cells.size() > after_times_ + 1)
      --size_;
    std::vector<double> knots = start_ ? times() : sheet_.numbers(first_, size_);
    check_order(knots);
    std::vector<double> values = sheet_.numbers(column, size_);
    const auto marks_gap = [](double value) {
      return value == -999 || value == -999.9 || value == -9999 || value == -9999.9;
    };
    if (const auto gap = std::find_if(values.begin(), values.end(), marks_gap); gap != values.end())
      warnings.push_back(
          fmt::format("{}:{}: {} is taken as a value. If it marks a missing one, delete the row.", name,
                      rows_[gap - values.begin()].line, *gap));
    return std::make_shared<const formula::Table>(
        std::move(knots), std::move(values),
        formula::Table::Origin{file_.name, name, rows_[0].line, rows_[size_ - 1].line});
  }

 private:
  /// A header with its cells above their columns. Blanks also part a name from its unit, and a date from its
  /// time.
  Row aligned(const Row& row) const {
    Row header{row.line, {}};
    for (const std::string& word : row.cells) {
      const bool is_unit = !header.cells.empty() && word.find_first_of("([") == 0;
      const bool opens_comment = header.cells.empty() && (word == "#" || word == "%");
      if (is_unit && sheet_.is_split_at_blanks())
        header.cells.back() += " " + word;
      else if (!opens_comment || !sheet_.is_split_at_blanks())
        header.cells.push_back(word);
    }
    // R gives the row numbers no header.
    const bool lacks_one = header.cells.size() + 1 == rows_[0].cells.size() && header.cells.size() > 1;
    if (lacks_one && (after_times_ > first_ + 1 || (rows_[0].cells[0] == "1" && sheet_.is_index(0))))
      header.cells.insert(header.cells.begin(), "");
    return header;
  }

  /// Passes over row numbers without a header, if the next column is called the time.
  void skip_index() {
    if (headers_.empty() || rows_[0].cells.size() < first_ + 3 || !sheet_.is_index(first_)) return;
    const Row& header = headers_.back();
    if (!header.cell(first_).empty() && header.cell(first_) != "#") return;
    const std::string next = text::lower(header.cell(first_ + 1));
    if (next.rfind("time", 0) == 0 || header.cell(first_ + 1) == "t") {
      first_ = after_times_++;
      return;
    }
    if (const std::vector<double> rival = sheet_.numbers(first_ + 1, size_);
        std::adjacent_find(rival.begin(), rival.end(), std::greater_equal<>()) == rival.end())
      sheet_.refuse(header,
                    "the first column is ambiguous: it may hold times, or count the rows. Give it a header, "
                    "or delete it");
  }

  void check_shape() const {
    // A mistyped first row must not pass for a header.
    if (!sheet_.head().empty()) {
      const Row& last = sheet_.head().back();
      const auto is_nearly_number = [&](std::size_t column) {
        const std::string cell = last.cell(column);
        return cell.find_first_of("+-0123456789") == 0 && cell.find_first_of("0123456789") < 2 &&
               (any_moment(rows_[0].cell(column)) || cell.find(' ') == std::string::npos);
      };
      if (is_nearly_number(first_) && last.cells.size() > after_times_ &&
          (is_nearly_number(after_times_) || text::number(last.cell(first_))))
        sheet_.refuse(last, "this row is neither a header nor a time with a value. Correct it, or delete it");
    }
    if (!sheet_.is_split_at_commas()) return;
    std::size_t named = 0;
    for (const Row& row : headers_) named = std::max(named, row.cells.size());
    const std::size_t width = named > after_times_ ? named : rows_[0].cells.size();
    for (const Row& row : rows_)
      if (row.cells.size() > width ||
          (named <= after_times_ && row.cells.size() < width && row.cells.size() > after_times_))
        sheet_.refuse(
            row, fmt::format("this row has {} cells, not {}, so the file is ambiguous. With decimal commas, "
                             "part the columns by semicolons",
                             row.cells.size(), width));
  }

  /// A header spelt so wins over one in another case or with a unit, and all over a number.
  std::size_t chosen_column() const {
    if (file_.column.empty()) {
      std::size_t column = after_times_;
      const auto is_filled = [&](const Row& row) { return !row.cell(column).empty(); };
      while (column + 1 < rows_[0].cells.size() && std::none_of(rows_.begin(), rows_.end(), is_filled))
        ++column;
      return column;
    }
    const std::string wanted = text::folded(file_.column);
    const std::array<std::function<bool(const std::string&)>, 3> matches{
        [&](const std::string& header) { return header == file_.column; },
        [&](const std::string& header) { return text::folded(header) == wanted; },
        [&](const std::string& header) {
          return text::folded(header.substr(0, header.find_first_of("([/"))) == wanted;
        }};
    for (const auto& match : matches)
      for (auto row = headers_.rbegin(); row != headers_.rend(); ++row) {
        const auto values = row->cells.begin() + static_cast<long>(std::min(after_times_, row->cells.size()));
        const auto found = std::find_if(values, row->cells.end(), match);
        if (found == row->cells.end()) continue;
        if (std::any_of(found + 1, row->cells.end(), match))
          sheet_.refuse(*row, fmt::format("several columns are called \"{}\". Give the number of one",
                                          text::excerpt(file_.column)));
        if (row->cells.size() < rows_[0].cells.size() ||
            (sheet_.is_split_at_blanks() && row->cells.size() > rows_[0].cells.size()))
          sheet_.refuse(
              *row, fmt::format(
                        "{} headers stand above {} columns, so \"{}\" is ambiguous. Give the column's number",
                        row->cells.size(), rows_[0].cells.size(), text::excerpt(file_.column)));
        return found - row->cells.begin();
      }
    std::vector<std::string> headers;
    for (const Row& row : headers_) headers.insert(headers.end(), row.cells.begin(), row.cells.end());
    const double number = text::number(wanted).value_or(0);
    if (number > static_cast<double>(after_times_) && number <= static_cast<double>(rows_[0].cells.size()) &&
        number == std::floor(number))
      return static_cast<std::size_t>(number) - 1;
    refuse("{}:{}: there is no column \"{}\" of values. Give a header, or a number from {} to {}.{}",
           file_.path.string(), (sheet_.head().empty() ? rows_[0] : sheet_.head().back()).line,
           text::excerpt(file_.column), after_times_ + 1, rows_[0].cells.size(),
           text::suggestion(file_.column, headers));
  }

  std::string time_of(const Row& row) const {
    if (after_times_ == first_ + 1) return row.cell(first_);
    return fmt::format(has_clock_first_ ? "{1} {0}" : "{0} {1}", row.cell(first_), row.cell(first_ + 1));
  }

  /// Whether a header says that 01:30 is a minute and a half.
  bool is_in_minutes() const {
    const std::string time = rows_[0].cell(first_);
    return std::count(time.begin(), time.end(), ':') == 1 && time.find('.') == std::string::npos &&
           std::any_of(headers_.begin(), headers_.end(), [&](const Row& row) {
             const std::string header = text::lower(row.cell(first_));
             return header.find("m:s") != std::string::npos && header.find("h:m") == std::string::npos;
           });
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
    const double unit = is_in_minutes() ? 60 : 1;
    for (double& time : result) time = (time - first) / unit;
    return result;
  }

  /// A clock that falls back has passed midnight, if that makes a step not much longer than the other steps.
  static void pass_midnights(std::vector<double>& times) {
    constexpr double day = 86400;
    double longest = 0;
    for (std::size_t n = 1; n < times.size(); ++n) longest = std::max(longest, times[n] - times[n - 1]);
    double days = 0;
    for (std::size_t n = 1; n < times.size(); ++n) {
      const double step = times[n] + days - times[n - 1];
      if (step < -day / 2 && step + day <= 3 * longest) days += day;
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
    // A list of days from 25-03-14 on could also be one of years.
    if (std::vector<double> by_year = seconds(DateOrder::year_first); rising(by_year) == size_) {
      if (by_day.empty() && by_month.empty()) return by_year;
      if (const auto& other = rising(by_day) == size_ ? by_day : by_month;
          rising(other) < size_ || 2 * by_year.back() < other.back())
        sheet_.refuse(
            rows_[0],
            fmt::format("\"{}\" is ambiguous: the year may come first or last. Write dates as 2025-03-04",
                        time_of(rows_[0])));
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
            "and give each its own time{}",
            time_of(rows_[n + 1]), time_of(rows_[n]), rows_[n].line,
            start_ ? ". If the clocks went back, save the times in UTC" : ""));
  }

  const TableFile& file_;
  Sheet sheet_;
  const std::vector<Row>& rows_;
  std::size_t size_ = rows_.size();
  std::size_t first_ = sheet_.first_column(),
              after_times_ = first_ + 1;  ///< a date and its clock time may take two columns
  bool has_clock_first_ = false;
  std::optional<Moment> start_;  ///< unless the times are numbers
  std::vector<Row> headers_;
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
