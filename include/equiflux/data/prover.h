#pragma once

#include "equiflux/data/survey.h"
#include "equiflux/formula/branches.h"

namespace equiflux::data {

enum class Answer {
  yes,
  no,
  unknown,  ///< the search ran out of budget, or of digits
  likely    ///< of continuity: yes, but for a singular point at which the formula's jump is tiny
};

struct Verdict {
  Answer answer = Answer::yes;
  std::string place;     ///< unless the answer is yes
  bool in_time = false;  ///< whether a jump there is one in time alone
};

/// Proves a statement about a formula for all points and times of a site, by enclosures on ever smaller
/// windows. One prover has one budget.
class Prover {
 public:
  /// Values and jumps up to `tolerance` count as round-off.
  Prover(const Site& site, double tolerance, formula::Brancher& brancher)
      : site_(site), tolerance_(tolerance), brancher_(brancher) {}

  /// Whether the formula is 0, except on sets of measure 0.
  Verdict vanishes(const formula::Program& program, const Window& window = {});

  /// Whether it is continuous, on the rim too. With `beyond`, also as far as the coordinates' round-off
  /// reaches.
  Verdict is_continuous(const formula::Program& program, bool beyond = false, const Window& window = {});

  /// Whether it has a finite range, on the rim too. The answer is never no.
  Verdict is_bounded(const formula::Program& program, const Window& window = {});

 private:
  /// A formula, or one of its branches, whose first jump could not be ruled out on a window.
  struct Suspect {
    formula::Enclosures values;
    const formula::Program* gap;  ///< the size of that jump, if it is at a switch
  };

  /// The two proofs without splitting the window. Where they fail, the statement may still be true.
  bool vanishes_at_once(const formula::Program& program, const Window& window);
  std::optional<Suspect> suspect_on(const formula::Program& program, bool beyond, const Window& window);

  bool interpolant_vanishes(Survey& survey, const Window& window) const;
  formula::Enclosures closed_values(const formula::Program& program, bool beyond, const Window& window) const;

  Site site_;
  double tolerance_;
  formula::Brancher& brancher_;
  int budget_ = 50'000;  ///< in enclosures
};

}  // namespace equiflux::data
