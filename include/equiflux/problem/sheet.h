#pragma once

#include <optional>
#include <string>
#include <vector>

namespace equiflux::problem {

/// The cells of a CSV file, with whichever separator and decimal mark a spreadsheet has given it.
class Sheet {
 public:
  struct Row {
    long line;
    std::vector<std::string> cells;  ///< without the empty ones at the end

    std::string cell(std::size_t column) const { return column < cells.size() ? cells[column] : ""; }
  };

  /// From decoded text. Throws an InputError if it has too many rows, or fewer than two.
  Sheet(const std::string& content, std::string name);

  /// Titles and headers, the rows of data, and remarks below them. No row is empty.
  const std::vector<Row>& head() const { return head_; }
  const std::vector<Row>& body() const { return body_; }
  const std::vector<Row>& foot() const { return foot_; }

  /// The column of the dates or clock times, if only names and a count of the rows come before it. Otherwise
  /// the first that is filled.
  std::size_t first_column() const { return first_column_; }

  /// Whether a column counts the rows, from 0 or 1.
  bool is_index(std::size_t column) const;

  bool is_split_at_blanks() const { return separator_ == ' '; }
  /// Whether a comma between digits parts two cells.
  bool is_split_at_commas() const { return separator_ == ','; }

  /// From the first so many rows of the body. Throws an InputError if a cell is no number, or two.
  std::vector<double> numbers(std::size_t column, std::size_t rows) const;

  [[noreturn]] void refuse(const Row& row, const std::string& cause) const;

 private:
  void find_first_column();
  void move_head_and_foot();
  std::optional<char> decimal_mark(std::size_t column) const;

  std::string name_;
  char separator_ = ',';
  std::size_t first_column_ = 0;
  bool is_dated_ = false;
  std::vector<Row> head_, body_, foot_;
};

}  // namespace equiflux::problem
