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
  };

  /// From decoded text. Throws an InputError with the line if its numbers can be read in two ways.
  Sheet(const std::string& content, std::string name);

  /// Titles and headers, and the rows from the first that starts with a number or a time. None is empty.
  const std::vector<Row>& head() const { return head_; }
  const std::vector<Row>& body() const { return body_; }

  /// Whether a comma between digits parts two cells.
  bool is_split_at_commas() const { return separator_ == ','; }

  /// Throws an InputError if a cell is no number.
  double number(const Row& row, std::size_t column) const;

  [[noreturn]] void refuse(const Row& row, const std::string& cause) const;

 private:
  void find_decimal_mark();

  std::string name_;
  char separator_ = ',';
  std::optional<char> decimal_mark_;
  std::vector<Row> head_, body_;
};

}  // namespace equiflux::problem
