#pragma once

#include "equiflux/goal/answers.h"

#include <string>

/// Answers as text.
namespace equiflux::output {

/// An interval's ends, rounded outwards to the digits that tell them apart and one more.
std::pair<std::string, std::string> rounded_outwards(double lower, double upper);

/// Such as "the mean temperature of chip at t = 120".
std::string subject_of(const goal::Answer& answer);

/// The subject and its interval, which it must have.
std::string in_words(const goal::Answer& answer);

/// The content of quantities.csv.
std::string to_csv(const std::vector<goal::Answer>& answers);

}  // namespace equiflux::output
