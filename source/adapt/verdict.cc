#include "equiflux/adapt/verdict.h"

#include <fmt/core.h>

namespace equiflux::adapt {
namespace {

const char* words_for(Verdict verdict) {
  switch (verdict) {
    case Verdict::accepted: return "accepted";
    case Verdict::accepted_at_limit: return "accepted, since nothing can be refined further";
    case Verdict::solve_again: return "rejected for the linear solver's error";
    case Verdict::refine_space: return "rejected for its error in space";
    case Verdict::refine_time: return "rejected for its error in time";
    case Verdict::refine_both: return "rejected for its errors in space and in time";
    case Verdict::let_settle: return "rejected for the jump after a refinement";
  }
  return "";
}

}  // namespace

std::string in_words(const Judgement& judgement) {
  if (judgement.total == 0) return words_for(judgement.verdict);
  return fmt::format("{}; it spends {:.3g} of its allowance (space {:.2g}, time {:.2g})",
                     words_for(judgement.verdict), judgement.total, judgement.space, judgement.time);
}

}  // namespace equiflux::adapt
