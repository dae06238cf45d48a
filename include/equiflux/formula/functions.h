#pragma once

#include "equiflux/formula/expression.h"

#include <map>
#include <string>
#include <vector>

namespace equiflux::formula {

/// A function of the formula language.
struct Function {
  std::size_t arguments;  ///< 0 stands for any number but none
  Expression (*build)(const std::vector<Expression>&);
};

/// All functions, by their lower-case names.
const std::map<std::string, Function>& functions();

}  // namespace equiflux::formula
