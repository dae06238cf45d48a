#include "equiflux/geometry/nastran_cards.h"

#include "equiflux/geometry/scanner.h"
#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

#include <boost/algorithm/string/predicate.hpp>

#include <utility>

namespace equiflux::geometry::nastran {
namespace {

constexpr std::size_t narrow = 8;  ///< the width of a small field, and their number in a line

/// One line: a name or the mark of a continuation, the data, and the mark that the next line should have.
struct Row {
  std::string head, tail;
  std::vector<std::string> fields;
};

std::size_t fields_in(const std::string& head) {
  return head.find('*') == std::string::npos ? narrow : narrow / 2;
}

Row fixed_row(std::string_view typed) {
  std::string text;
  for (const char letter : typed.substr(0, 10 * narrow))
    text.append(letter == '\t' ? narrow - text.size() % narrow : 1, letter == '\t' ? ' ' : letter);
  text.resize(10 * narrow, ' ');
  Row row{text::trim(text.substr(0, narrow)), text::trim(text.substr(9 * narrow)), {}};
  const std::size_t width = narrow * narrow / fields_in(row.head);
  for (std::size_t start = narrow; start < 9 * narrow; start += width)
    row.fields.push_back(text::trim(text.substr(start, width)));
  return row;
}

/// A free line may be longer than a fixed one, and then has no mark.
Row free_row(std::string_view text) {
  std::vector<std::string> parts = text::split(text, ',');
  Row row{parts[0], "", {parts.begin() + 1, parts.end()}};
  const std::size_t size = fields_in(row.head);
  const std::string& last = row.fields.back();
  if (last == "+" || (row.fields.size() == size + 1 && (!fortran_number(last) || last[0] == '+'))) {
    row.tail = last;
    row.fields.pop_back();
  }
  row.fields.resize(std::max(row.fields.size(), size));
  return row;
}

std::string mark_of(const std::string& field) {
  return text::lower(text::trim(field.substr(field.find_first_of("+*") == 0 ? 1 : 0)));
}

bool opens_with(std::string_view line, const char* word) {
  return boost::istarts_with(trimmed(line), word);
}

class CardReader {
 public:
  CardReader(files::Includes& includes, const Visitor& visitor) : includes_(includes), visitor_(visitor) {}

  void read_deck(std::string_view content, const std::string& name) {
    bool has_control = false;
    for_each_line(content, name, [&](const Line& line) {
      has_start_ = has_start_ || is_start(line);
      has_control = has_control || boost::iequals(trimmed(line.text), "cend");
    });
    // Without either line, all of the file is bulk data. With only the second, an included file starts them.
    is_in_bulk_ = !has_start_ && !has_control;
    read(content, name);
    close_card();
    if (has_start_ && !has_ended_)
      refuse("{} lacks the line ENDDATA, so it may be cut off. Add that line if it is whole.", name);
  }

 private:
  static bool is_start(const Line& line) {
    return opens_with(line.text, "begin") && text::folded(line.text).rfind("begin bulk", 0) == 0;
  }

  void read(std::string_view content, const std::string& name) {
    for_each_line(content, name, [&](const Line& line) {
      if (has_ended_) return;
      const std::size_t dollar = line.text.find('$');
      if (dollar != std::string_view::npos) visitor_.comment(line.text.substr(dollar));
      take({line.text.substr(0, dollar), line.file, line.number});
    });
    if (path_) path_->first.refuse("the name of the included file has no closing quote. Add it.");
  }

  void take(const Line& line) {
    if (trimmed(line.text).empty()) return;
    if (is_start(line) && !has_cards_) {
      is_in_bulk_ = true;
    } else if (!is_in_bulk_ && (has_start_ || !(path_ || opens_with(line.text, "include")))) {
      return;
    } else if (path_) {
      extend_path(line.text);
    } else if (opens_with(line.text, "include")) {
      path_.emplace(line, "");
      extend_path(trimmed(line.text).substr(std::strlen("include")));
    } else if (opens_with(line.text, "enddata")) {
      has_ended_ = true;
    } else {
      take_row(line, line.text.substr(0, 9 * narrow).find(',') == std::string_view::npos
                         ? fixed_row(line.text)
                         : free_row(line.text));
    }
  }

  /// A quoted path may go on over several lines.
  void extend_path(std::string_view more) {
    std::string& path = path_->second;
    path += trimmed(more);
    const bool is_quoted = !path.empty() && path[0] == '\'';
    if (is_quoted && (path.size() < 2 || path.back() != '\'')) return;
    const auto [line, typed] = *std::exchange(path_, std::nullopt);
    includes_.follow(is_quoted ? typed.substr(1, typed.size() - 2) : typed, files::Includes::Base::main_file,
                     line.place(),
                     [&](const std::string& content, const std::string& name) { read(content, name); });
  }

  void take_row(const Line& line, Row row) {
    const bool goes_on = row.head.empty() || row.head[0] == '+' || row.head[0] == '*';
    if (!goes_on) {
      close_card();
      card_ = Card{line, text::lower(row.head.substr(0, row.head.find_first_of("*_"))), {}};
      has_cards_ = true;
    } else if (!card_ || (!mark_of(row.head).empty() && !mark_of(tail_).empty() &&
                          mark_of(row.head) != mark_of(tail_))) {
      line.refuse("this continuation does not follow its own entry. Export the deck again, unsorted.");
    }
    if (row.fields.size() >= narrow)
      card_->fields.resize((card_->fields.size() + narrow - 1) / narrow * narrow);
    card_->fields.insert(card_->fields.end(), row.fields.begin(), row.fields.end());
    tail_ = std::move(row.tail);
  }

  void close_card() {
    if (card_) visitor_.card(*std::exchange(card_, std::nullopt));
  }

  files::Includes& includes_;
  const Visitor& visitor_;
  bool has_start_ = false;  ///< whether the main file has a line BEGIN BULK
  bool is_in_bulk_ = false, has_cards_ = false, has_ended_ = false;
  std::optional<Card> card_;
  std::string tail_;
  std::optional<std::pair<Line, std::string>> path_;  ///< of an include, so far
};

}  // namespace

void read_cards(std::string_view content, const std::string& name, files::Includes& includes,
                const Visitor& visitor) {
  CardReader(includes, visitor).read_deck(content, name);
}

}  // namespace equiflux::geometry::nastran
