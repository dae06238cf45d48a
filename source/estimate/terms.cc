#include "equiflux/estimate/terms.h"

#include "equiflux/support/parallel.h"

namespace equiflux::estimate {
namespace {

template <class Part>
void add(Part& sum, const Part& other) {
  static_assert(sizeof(Part) == Part::members().size() * sizeof(double), "members() must list all members");
  for (const auto member : Part::members()) sum.*member += other.*member;
}

template <class Work>
void for_each_number(Figures& figures, const Work& work) {
  for (const auto member : Terms::members()) work(figures.terms.*member);
  for (const auto member : PaperTerms::members()) work(figures.paper.*member);
  for (const auto member : Hints::members()) work(figures.hints.*member);
}

}  // namespace

Figures& Figures::operator+=(const Figures& other) {
  add(terms, other.terms);
  add(paper, other.paper);
  add(hints, other.hints);
  return *this;
}

void Figures::sum_over_ranks() {
  std::vector<double> numbers;
  for_each_number(*this, [&](double number) { numbers.push_back(number); });
  parallel::sum(numbers);
  auto sum = numbers.begin();
  for_each_number(*this, [&](double& number) { number = *sum++; });
}

}  // namespace equiflux::estimate
