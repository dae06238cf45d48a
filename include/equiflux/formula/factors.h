#pragma once

#include "equiflux/formula/expression.h"

/// What the products in a formula show about its dependence on the temperature u.
namespace equiflux::formula {

/// A formula without the factors and divisors that do not hold u.
Expression core_of(const Expression& formula);

/// Whether two formulas are written alike.
bool are_alike(const Expression& a, const Expression& b);

/// The derivative by u, in a form that suits intervals. Convection such as |u − a|^p (u − a) has a finite
/// slope at a, which the product rule writes as infinity times 0.
Expression slope_of(const Expression& formula);

}  // namespace equiflux::formula
