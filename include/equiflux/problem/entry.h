#pragma once

#include "equiflux/formula/parser.h"
#include "equiflux/formula/program.h"
#include "equiflux/support/error.h"
#include "equiflux/support/files.h"

#include <vector>

namespace equiflux::problem {

/// A formula for the materials or boundaries of one name.
struct NamedFormula {
  std::string name;
  std::optional<formula::Expression> value;  ///< none stands for `exact`
  std::string text;                          ///< the formula as it was typed
  /// A tensor's entries row by row, or only those of its diagonal. `value` is then the first.
  std::vector<formula::Expression> tensor = {};
  bool is_diagonal = false;

  bool depends_on(unsigned mask) const;
};

/// Whether a name is `all`, which stands for everything not named otherwise.
bool is_all(const std::string& name);

/// One parameter's text and where it came from, with the ways to read it.
/// Each of them throws an InputError that names the place and the key.
struct Entry {
  std::string key;
  std::string text;
  std::string origin;       ///< "file:line" or "--set"; empty for a default
  files::Path folder = {};  ///< from which relative paths start

  /// Whether there is a value other than `none` and `automatic`.
  bool has_value() const;

  /// The place and the key.
  std::string label() const;

  template <class... Args>
  [[noreturn]] void refuse(fmt::format_string<Args...> cause, Args&&... args) const {
    equiflux::refuse("{}: {}", label(), fmt::format(cause, std::forward<Args>(args)...));
  }

  formula::Expression expression(const formula::Definitions& names) const;
  double number(const formula::Definitions& names) const;
  double positive(const formula::Definitions& names) const;
  long whole(const formula::Definitions& names, long least, long most) const;

  /// Numbers with commas between them.
  std::vector<double> numbers(const formula::Definitions& names) const;

  /// Which of the options the text is.
  int choice(const std::vector<std::string>& options) const;
  bool truth() const;

  /// `name: formula; name: formula`, or one formula, which is then for `all`. A tensor is `(a, b)` or
  /// `((a, b), (c, d))`, and a list is `a, b`.
  enum class Values { scalars, tensors, lists };
  std::vector<NamedFormula> named_formulas(const formula::Definitions& names,
                                           Values values = Values::scalars) const;

  /// `name: value; name`, as the names and the entries for their values, which may be empty.
  std::vector<std::pair<std::string, Entry>> named_values() const;

  /// The entries for the parts of the text between separators outside brackets and quotes.
  std::vector<Entry> parts(char separator) const;
  /// The same with their typographic signs.
  std::vector<Entry> verbatim_parts(char separator) const;
};

}  // namespace equiflux::problem
