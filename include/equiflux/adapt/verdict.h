#pragma once

#include <string>

namespace equiflux::adapt {

/// What becomes of an attempt at a slab. All but the first two ask for another.
enum class Verdict {
  accepted,
  accepted_at_limit,  ///< it overspends, but nothing that could help is left to change
  solve_again,
  refine_space,
  refine_time,
  refine_both,
  let_settle  ///< shorten the step until the solution has settled into a refined space
};

/// A verdict and the figures behind it. They are 0 if there is no tolerance or the solver is at fault.
struct Judgement {
  Verdict verdict = Verdict::accepted;
  double space = 0, time = 0, total = 0;  ///< as in Causes, over the slab's allowance

  bool accepts() const { return verdict == Verdict::accepted || verdict == Verdict::accepted_at_limit; }
};

/// For --verbose.
std::string in_words(const Judgement& judgement);

}  // namespace equiflux::adapt
