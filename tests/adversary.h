#pragma once

#include "harness.h"
#include "oracle.h"

/// Seeded data that are made to slip between sample points.
namespace equiflux::tests {

enum class Smoothness { analytic, continuous, jumping };

/// A random expression tree in the variable `@` on (0, 1). It draws on all functions of the formula language,
/// with fast oscillations, narrow bumps, near poles and, if allowed, kinks and switches.
class Profile {
 public:
  Profile(Dice& dice, int depth, Smoothness smoothness);
  explicit Profile(std::string text) : text_(std::move(text)) {}
  Profile() = default;  ///< the constant 1

  /// The formula, with another in the place of its variable.
  std::string of(const std::string& argument) const;

  /// The integral of a power of the profile times a weight, which is a formula in x.
  Ball integral(const std::string& weight = "1", int power = 1) const;

 private:
  std::string text_ = "1";
};

/// Every form that a profile's trees are built from.
std::vector<std::string> profile_forms();

/// EQUIFLUX_TRIALS, if it is set.
int trials_or(int usual);

}  // namespace equiflux::tests
