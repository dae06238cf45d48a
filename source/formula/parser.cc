#include "equiflux/formula/parser.h"

#include "equiflux/formula/functions.h"
#include "equiflux/formula/table.h"
#include "equiflux/support/error.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace equiflux::formula {
namespace {

bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
}

bool is_name_letter(char letter) {
  const auto code = static_cast<unsigned char>(letter);
  return std::isalnum(code) != 0 || letter == '_' || code > 127;
}

std::optional<Expression> built_in(const std::string& name) {
  const std::size_t variable = std::string_view("xyzt").find(name);
  if (name.size() == 1 && variable != std::string_view::npos)
    return Expression::variable(static_cast<int>(variable));
  if (name == "pi" || name == "_pi") return M_PI;
  if (name == "_e") return M_E;
  return std::nullopt;
}

bool is_name(const std::string& name) {
  return !name.empty() && !is_digit(name[0]) && std::all_of(name.begin(), name.end(), is_name_letter);
}

/// A table stands among the definitions as a formula in t, under a key that no other can have.
std::string key_of_table(const std::string& name) {
  return text::lower(name) + "()";
}

Expression is_true(const Expression& condition) {
  return select(condition, 1, 0);
}

/// Recursive descent, one function for each level of precedence, from the weakest to the strongest.
class Parser {
 public:
  Parser(std::string text, const Definitions& definitions)
      : text_(std::move(text)), definitions_(definitions) {}

  Expression whole() {
    Expression result = conditional();
    if (peek() != '\0' || position_ < text_.size()) unexpected();
    return result;
  }

 private:
  char peek() {
    while (position_ < text_.size() && std::isspace(static_cast<unsigned char>(text_[position_])) != 0)
      ++position_;
    return text_[position_];
  }

  bool accept(std::string_view token) {
    peek();
    if (text_.compare(position_, token.size(), token) != 0) return false;
    position_ += token.size();
    return true;
  }

  [[noreturn]] void unexpected() {
    const char letter = peek();
    const std::string rest = text::excerpt(std::string_view(text_).substr(position_));
    if (position_ == text_.size()) refuse("the formula ends too early. Complete it.");
    if (letter == '=') refuse("a single = is not a comparison. Write == instead.");
    if (letter == ',') refuse("a comma stands outside a function. Write decimals with a point, as in 0.5.");
    if (letter == ')') refuse("a bracket closes too early or was never opened, at \"{}\".", rest);
    for (const auto& [word, sign] : {std::pair("and ", "&&"), std::pair("or ", "||")})
      if (text::lower(rest).rfind(word, 0) == 0) refuse("write {} for {}at \"{}\".", sign, word, rest);
    if (is_name_letter(letter) || letter == '(')
      refuse("an operator is missing before \"{}\". Write products with *, and leave out units.", rest);
    refuse("\"{}\" is not understood. Remove or correct it.", rest);
  }

  void close_bracket() {
    if (accept(")")) return;
    if (position_ == text_.size()) refuse("a bracket is not closed. Add the missing ).");
    unexpected();
  }

  static Expression limited(const Expression& expression) {
    if (expression.node()->depth > limits::formula_depth)
      refuse("the formula chains more than {} operations. Group them in brackets.", limits::formula_depth);
    return expression;
  }

  Expression nested(Expression (Parser::*rule)()) {
    if (++nesting_ > limits::formula_nesting)
      refuse("the formula is nested more than {} deep. Name its parts in Problem/Definitions.",
             limits::formula_nesting);
    const Expression result = (this->*rule)();
    --nesting_;
    return limited(result);
  }

  Expression conditional() {
    Expression condition = disjunction();
    if (!accept("?")) return condition;
    const Expression yes = nested(&Parser::conditional);
    if (!accept(":")) refuse("a ? has no : after it. Write condition ? a : b.");
    return select(condition, yes, nested(&Parser::conditional));
  }

  Expression disjunction() {
    Expression result = conjunction();
    while (accept("||") || accept("|")) result = limited(select(result, 1, is_true(conjunction())));
    return result;
  }

  Expression conjunction() {
    Expression result = comparison();
    while (accept("&&") || accept("&")) result = limited(select(result, is_true(comparison()), 0));
    return result;
  }

  std::optional<Expression> compared_with(const Expression& left) {
    if (accept("<=")) return apply(Op::less_equal, left, sum());
    if (accept(">=")) return apply(Op::less_equal, sum(), left);
    if (accept("==")) return apply(Op::equal, left, sum());
    if (accept("!=")) return 1 - apply(Op::equal, left, sum());
    if (accept("<")) return apply(Op::less, left, sum());
    if (accept(">")) return apply(Op::less, sum(), left);
    return std::nullopt;
  }

  Expression comparison() {
    Expression left = sum();
    const std::optional<Expression> result = compared_with(left);
    if (!result) return left;
    if (compared_with(*result)) refuse("comparisons cannot be chained. Write 0<x<1 as 0<x && x<1.");
    return *result;
  }

  Expression sum() {
    Expression result = product();
    while (peek() == '+' || peek() == '-')
      result = limited(text_[position_++] == '+' ? result + product() : result - product());
    return result;
  }

  Expression product() {
    Expression result = signed_factor();
    while (peek() == '*' || peek() == '/')
      result = limited(text_[position_++] == '*' ? result * signed_factor() : result / signed_factor());
    return result;
  }

  Expression signed_factor() {
    if (accept("-")) return -nested(&Parser::signed_factor);
    if (accept("+")) return nested(&Parser::signed_factor);
    if (accept("!")) return select(nested(&Parser::signed_factor), 0, 1);
    Expression base = atom();
    return accept("^") || accept("**") ? power(base, nested(&Parser::signed_factor)) : base;
  }

  Expression atom() {
    if (accept("(")) {
      Expression inner = nested(&Parser::conditional);
      close_bracket();
      return inner;
    }
    if (is_digit(peek()) || peek() == '.') return number();
    const std::size_t start = position_;
    while (is_name_letter(text_[position_])) ++position_;
    if (position_ == start) unexpected();
    const std::string name = text_.substr(start, position_ - start);
    return accept("(") ? call(name) : named(name);
  }

  Expression number() {
    double value = 0;
    const auto [end, error] = std::from_chars(text_.data() + position_, text_.data() + text_.size(), value);
    if (error != std::errc())
      refuse("\"{}\" is not a number between 1e-308 and 1e308.", text::excerpt(text_.substr(position_)));
    position_ = end - text_.data();
    return value;
  }

  Expression call_table(const std::string& name, const std::shared_ptr<const Table>& table) {
    const Expression argument = nested(&Parser::conditional);
    if (peek() == ',') refuse("the table {} takes one argument. Write decimals with a point.", name);
    close_bracket();
    if (const std::optional<double> value = argument.constant(); value && !table->covers(*value))
      refuse("{}", table->excess(*value));
    return look_up(table, argument);
  }

  Expression call(const std::string& name) {
    if (const auto table = definitions_.find(key_of_table(name)); table != definitions_.end())
      return call_table(name, table->second.node()->table);
    const auto function = functions().find(text::lower(name));
    if (function == functions().end()) {
      std::vector<std::string> known;
      for (const auto& entry : functions()) known.push_back(entry.first);
      for (const auto& entry : definitions_)
        if (entry.first.back() == ')') known.push_back(entry.first.substr(0, entry.first.size() - 2));
      refuse("\"{}\" is not a function, nor one of Problem/Tables. Write products with *.{}",
             text::excerpt(name), text::suggestion(name, known));
    }
    std::vector<Expression> arguments;
    do arguments.push_back(nested(&Parser::conditional));
    while (accept(","));
    close_bracket();
    const std::size_t wanted = function->second.arguments;
    if (wanted != 0 && arguments.size() != wanted)
      refuse("{} takes {} argument(s), not {}. Write decimals with a point.", name, wanted, arguments.size());
    return function->second.build(arguments);
  }

  /// A definition spelt exactly so comes first, so that users may define T and keep t.
  Expression named(const std::string& name) const {
    if (const auto exact = definitions_.find(name); exact != definitions_.end()) return exact->second;
    const std::string folded = text::lower(name);
    if (const auto value = built_in(folded)) return *value;
    std::vector<std::string> known{"x", "y", "z", "t", "u", "pi"};
    std::vector<Expression> matches;
    for (const auto& [defined, value] : definitions_) {
      known.push_back(defined);
      if (text::lower(defined) == folded) matches.push_back(value);
    }
    if (matches.size() == 1) return matches[0];
    if (matches.empty() && folded == "u") return Expression::variable(temperature_variable);
    if (definitions_.count(key_of_table(name)) > 0)
      refuse("the table {0} needs its argument, as in {0}(t).", name);
    if (functions().count(folded) > 0) refuse("{0} needs its argument in brackets, as in {0}(x).", name);
    refuse("\"{}\" is not known. Use x, y, z, t, u, pi or a name from Problem/Definitions.{}",
           text::excerpt(name), text::suggestion(name, known));
  }

  std::string text_;
  const Definitions& definitions_;
  std::size_t position_ = 0;
  int nesting_ = 0;
};

void check_length(std::string_view text) {
  if (text.size() > limits::formula_length)
    refuse("the text has {} characters; the limit is {}.", text.size(), limits::formula_length);
}

}  // namespace

Expression parse(std::string_view text, const Definitions& definitions) {
  check_length(text);
  return Parser(text::plain(std::string(text)), definitions).whole();
}

bool reads_capital_t_as_time(std::string_view text, const Definitions& definitions) {
  if (definitions.count("T") > 0) return false;
  for (std::size_t at = text.find('T'); at != std::string_view::npos; at = text.find('T', at + 1))
    if ((at == 0 || !is_name_letter(text[at - 1])) &&
        (at + 1 == text.size() || !is_name_letter(text[at + 1])))
      return true;
  return false;
}

void define_table(const std::string& name, std::shared_ptr<const Table> table, Definitions& definitions) {
  if (!is_name(name)) refuse("\"{}\" is no name. Use letters, digits and _.", text::excerpt(name));
  if (functions().count(text::lower(name)) > 0 || definitions.count(key_of_table(name)) > 0)
    refuse("\"{}\" already has a meaning. Choose another name.", text::excerpt(name));
  definitions.emplace(key_of_table(name), look_up(std::move(table), Expression::variable(time_variable)));
}

Definitions parse_definitions(std::string_view text, Definitions definitions) {
  check_length(text);
  for (const std::string& entry : text::split(text::plain(std::string(text)), ';')) {
    if (entry.empty()) continue;
    const std::size_t sign = entry.find('=');
    const std::string name = text::trim(entry.substr(0, sign));
    if (sign == std::string::npos || !is_name(name))
      refuse("\"{}\" is not a definition. Write name = formula; name = formula.", text::excerpt(entry));
    if (built_in(name) || definitions.count(name) > 0)
      refuse("\"{}\" already has a meaning. Choose another name.", text::excerpt(name));
    try {
      definitions.emplace(name, parse(entry.substr(sign + 1), definitions));
    } catch (const InputError& error) {
      refuse("in {}, {}", text::excerpt(name), error.what());
    }
  }
  return definitions;
}

}  // namespace equiflux::formula
