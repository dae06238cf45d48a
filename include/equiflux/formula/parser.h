#pragma once

#include "equiflux/formula/expression.h"

#include <map>
#include <string>
#include <string_view>

namespace equiflux::formula {

/// Named formulas. Names that differ only in letter case may both be defined.
using Definitions = std::map<std::string, Expression>;

/// Reads a formula. Throws an InputError with the cause and the remedy; the caller adds the place.
Expression parse(std::string_view text, const Definitions& definitions = {});

/// Reads `a = formula; b = formula`, where each formula may use the names before it.
Definitions parse_definitions(std::string_view text, Definitions definitions = {});

/// Lets formulas call a table by a name. Throws an InputError if that is no name, or is taken.
void define_table(const std::string& name, std::shared_ptr<const Table> table, Definitions& definitions);

/// Whether a text that holds formulas has a capital T in the place of the time.
bool reads_capital_t_as_time(std::string_view text, const Definitions& definitions);

}  // namespace equiflux::formula
