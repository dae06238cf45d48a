#include "equiflux/data/laws.h"

#include "equiflux/data/prover.h"
#include "equiflux/support/text.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include <algorithm>

namespace equiflux::data {
namespace {

using formula::Expression;
using formula::Program;
using problem::NamedFormula;

std::string shown(const Point& x) {
  return fmt::format("({:g}, {:g}, {:g})", x[0], x[1], x[2]);
}

[[noreturn]] void refuse_value(const problem::Entry& entry, const Tensor& value, bool is_tensor,
                               const Point& x) {
  if (is_tensor)
    entry.refuse(
        "the tensor is not positive definite at {}: heat would flow uphill along some direction. Check its "
        "entries.",
        shown(x));
  entry.refuse("it is {:g} at {}. Give a positive value.", value(0, 0), shown(x));
}

/// Sets the range of a law that varies.
void bound(Law& law, const Site& site, const problem::Entry& entry, bool may_vanish) {
  constexpr int first_windows = 32, most_windows = 20'000;
  constexpr double round_off = 1e-12;
  const auto is_proved = [&](const Interval& values) {
    return std::isfinite(values.width()) &&
           (may_vanish ? values.low >= -round_off * values.high : values.low > round_off * values.high);
  };
  TensorFormula::Range range;
  for (const int windows : {first_windows, most_windows}) {
    range = law.formula->range(site, law.central, windows);
    if (range.least_seen < 0 || (range.least_seen == 0 && !may_vanish))
      refuse_value(entry, law.formula->at(range.place), law.is_tensor, range.place);
    if (!is_proved(range.values)) continue;
    law.range = {std::max(range.values.low, 0.0), range.values.high};
    return;
  }
  entry.refuse(
      "it cannot be shown to be {} and finite near {}.\nIf it is, write it without terms that cancel, or "
      "limit it with min and max.",
      law.is_tensor ? "positive definite"
      : may_vanish  ? "at least 0"
                    : "positive",
      shown(range.place));
}

}  // namespace

std::array<Expression, 9> LawReader::entries_of(const NamedFormula& item) const {
  const int dim = mesh_.dim();
  std::array<Expression, 9> entries;
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j)
      if (!item.tensor.empty() && !item.is_diagonal)
        entries[3 * i + j] = item.tensor[dim * std::max(i, j) + std::min(i, j)];
      else if (i == j)
        entries[3 * i + j] = item.tensor.empty() ? item.value.value_or(0) : item.tensor[i];
  return entries;
}

const LawReader::Compiled& LawReader::compiled(const NamedFormula& item, const problem::Entry& entry) {
  if (const auto found = compiled_.find(&item); found != compiled_.end()) return found->second;
  const int dim = mesh_.dim();
  if (!item.value) entry.refuse("a coefficient cannot be \"exact\". Give a number or a formula.");
  if (!item.tensor.empty() && count(item.tensor) != (item.is_diagonal ? dim : dim * dim))
    entry.refuse("\"{0}\" is not a tensor in {1}D. Give {1} values or rows, and write decimals with a point.",
                 text::excerpt(item.text), dim);

  Compiled& result = compiled_[&item];
  for (const Expression& typed : item.tensor.empty() ? std::vector{*item.value} : item.tensor) {
    if (typed.depends_on(formula::time_mask))
      entry.refuse(
          "it depends on t, but the bound is proved only for coefficients that are constant in time. Remove "
          "t. If T was meant as the temperature, write u.");
    result.entries.emplace_back(typed, entry.label());
  }
  for (int i = 0; i < dim && !item.tensor.empty() && !item.is_diagonal; ++i)
    for (int j = 0; j < i; ++j)
      if (!are_equal(result.entries[dim * i + j], result.entries[dim * j + i]))
        result.asymmetries.emplace_back(item.tensor[dim * i + j] - item.tensor[dim * j + i], entry.label());
  result.formula =
      std::make_shared<const TensorFormula>(entries_of(item), item.tensor.empty() ? 1 : dim, entry.label());
  result.inverse = std::make_shared<const TensorFormula>(result.formula->inverse());
  return result;
}

Law LawReader::operator()(const NamedFormula& item, const problem::Entry& entry, const mesh::Tree& tree,
                          const basis::Entity& entity) {
  const Compiled& given = compiled(item, entry);
  const bool on_face = entity.dim < mesh_.dim();
  const Site site{Domain(tree.map, &entity), {}};
  const Point x = site.domain(site.domain.reference().centre());
  Law law;
  law.is_tensor = !item.tensor.empty();
  if (law.is_tensor)
    law.central = given.formula->at(x);
  else
    law.central(0, 0) = given.entries[0](event(x, 0));

  constexpr double round_off = 1e-12;
  for (const Program& asymmetry : given.asymmetries)
    if (const Verdict verdict =
            Prover(site, round_off * law.central.topLeftCorner(entity.dim, entity.dim).norm(), brancher_)
                .vanishes(asymmetry);
        verdict.answer != Answer::yes)
      entry.refuse("the tensor is not {}symmetric at {}. Write the same on both sides of its diagonal.",
                   verdict.answer == Answer::no ? "" : "shown to be ",
                   verdict.place.substr(0, verdict.place.find(", t =")));
  if (on_face ? law.central(0, 0) < 0 : law.central.llt().info() != Eigen::Success)
    refuse_value(entry, law.central, law.is_tensor, x);
  law.typical = law.is_tensor ? std::pow(law.central.determinant(), 1.0 / mesh_.dim()) : law.central(0, 0);

  const auto is_fixed = [&](const Program& program) {
    return program.expression().constant() || is_constant(program, program(event(x, 0)), tree, entity);
  };
  if (entity.dim == 0 || std::all_of(given.entries.begin(), given.entries.end(), is_fixed)) return law;
  law.formula = given.formula;
  law.inverse = given.inverse;
  if (on_face) law.central(0, 0) = 1;
  bound(law, site, entry, on_face);
  // A transfer coefficient may vanish at the centre, so its greatest value is the typical one.
  if (on_face) law.typical = law.range.high;
  return law.typical > 0 ? law : Law{0};
}

bool LawReader::is_constant(const Program& program, double value, const mesh::Tree& tree,
                            const basis::Entity& entity) {
  // Nodes miss an interface by the first of these parts of a cell through round-off, by the second in
  // meshers' output, and by the third in single precision. A film that thin matters if its contrast is
  // great.
  constexpr double exact_rim = 1e-14;
  constexpr double meshers_rim = 1e-10;
  constexpr double loose_rim = 1e-6;
  constexpr double harmless_contrast = 1e4;
  constexpr double round_off = 1e-12;
  const Site site{Domain(tree.map, &entity), {}};
  if (!(std::abs(program.unchecked(site.event_at({}, {0.23, 0.61, 0.37, 0})) - value) <=
        round_off * std::abs(value)))
    return false;

  const Program& deviation =
      deviations_.try_emplace({&program, value}, program.expression() - value, program.label()).first->second;
  const auto within = [&](double rim) {
    const basis::Entity inner = shrunk(mesh_.reference, entity, rim);
    return Prover({Domain(tree.map, &inner), {}}, round_off * std::abs(value), brancher_).vanishes(deviation);
  };
  const Interval range = enclose(program, site.extent({}).box);
  const bool is_mild = range.low >= value / harmless_contrast && range.high <= value * harmless_contrast;
  const Verdict exactly = within(is_mild ? meshers_rim : exact_rim);
  if (exactly.answer == Answer::yes) return true;
  if (within(loose_rim).answer != Answer::yes) return false;
  mesh_.assumptions.try_emplace(program.label(),
                                fmt::format("{} may change within a millionth of a cell from the rim "
                                            "of element {}, near {}. It is taken to change on the rim",
                                            program.label(), tree.label, exactly.place));
  return true;
}

}  // namespace equiflux::data
