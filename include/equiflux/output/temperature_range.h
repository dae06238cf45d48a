#pragma once

#include "equiflux/output/summary.h"

/// What a summary says of the highest and lowest temperatures.
namespace equiflux::output {

/// Finds what the data allow, and warns if the shown temperatures leave that.
void compare_with_data(Summary& summary, const data::Model& model, const mesh::CoarseMesh& mesh,
                       double end_time);

/// Such as "71.4 at (0.02, 0.03), t = 120".
std::string spot_in_words(const Extremes::Spot& spot, const Summary& summary);

/// Sentences on both extremes; none if they are not known.
std::string extremes_in_words(const Summary& summary);

/// A sentence on why the highest temperature may be far off; empty if there is no such sign.
std::string doubt_about_hottest(const Summary& summary);

}  // namespace equiflux::output
