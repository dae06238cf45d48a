#include "oracle.h"

#include "equiflux/formula/parser.h"
#include "equiflux/formula/program.h"

#include <acb_calc.h>
#include <acb_hypgeom.h>

namespace equiflux::tests {
namespace {

using formula::Op;

constexpr slong bits = 64;

/// Arb's complex balls, freed at the end of their scope.
class Balls {
 public:
  explicit Balls(std::size_t size) : size_(static_cast<slong>(size)), data_(_acb_vec_init(size_)) {}
  Balls(const Balls&) = delete;
  Balls& operator=(const Balls&) = delete;
  ~Balls() { _acb_vec_clear(data_, size_); }
  acb_ptr operator[](std::size_t i) const { return data_ + i; }

 private:
  slong size_;
  acb_ptr data_;
};

double middle_of(arb_srcptr x) {
  return arf_get_d(arb_midref(x), ARF_RND_NEAR);
}

/// For a ball that a switch runs through. If `analytic` is set, Arb wants to be told so by an infinite
/// result.
void either(acb_ptr result, acb_srcptr a, acb_srcptr b, int analytic) {
  if (analytic != 0) return acb_indeterminate(result);
  acb_union(result, a, b, bits);
}

void compare(acb_ptr result, Op op, acb_srcptr a, acb_srcptr b, int analytic) {
  const Balls truth(2);
  acb_one(truth[1]);
  if (arb_overlaps(acb_realref(a), acb_realref(b)) != 0) return either(result, truth[0], truth[1], analytic);
  acb_set(result, truth[op != Op::equal && arb_lt(acb_realref(a), acb_realref(b)) != 0 ? 1 : 0]);
}

void arc_tangent(acb_ptr result, acb_srcptr z, int analytic) {
  const bool meets_cut = arb_contains_zero(acb_realref(z)) != 0 &&
                         std::abs(middle_of(acb_imagref(z))) + mag_get_d(arb_radref(acb_imagref(z))) >= 1;
  if (analytic != 0 && meets_cut) return acb_indeterminate(result);
  acb_atan(result, z, bits);
}

void angle(acb_ptr result, acb_srcptr y, acb_srcptr x, int analytic) {
  const Balls work(2);
  if (arb_is_positive(acb_realref(x)) != 0) {
    acb_div(work[0], y, x, bits);
    return arc_tangent(result, work[0], analytic);
  }
  acb_const_pi(work[1], bits);
  if (arb_contains_zero(acb_realref(y)) != 0) {
    acb_neg(work[0], work[1]);
    return either(result, work[0], work[1], analytic);
  }
  acb_div_si(work[1], work[1], arb_is_positive(acb_realref(y)) != 0 ? 2 : -2, bits);
  acb_div(work[0], x, y, bits);
  arc_tangent(result, work[0], analytic);
  acb_sub(result, work[1], result, bits);
}

void operate(acb_ptr result, Op op, acb_srcptr a, acb_srcptr b, acb_srcptr c, int analytic) {
  switch (op) {
    case Op::negate: return acb_neg(result, a);
    case Op::square: return acb_sqr(result, a, bits);
    case Op::sqrt: return acb_sqrt_analytic(result, a, analytic, bits);
    case Op::exp: return acb_exp(result, a, bits);
    case Op::log: return acb_log_analytic(result, a, analytic, bits);
    case Op::sin: return acb_sin(result, a, bits);
    case Op::cos: return acb_cos(result, a, bits);
    case Op::atan: return arc_tangent(result, a, analytic);
    case Op::tanh: return acb_tanh(result, a, bits);
    case Op::erf: return acb_hypgeom_erf(result, a, bits);
    case Op::erfc: return acb_hypgeom_erfc(result, a, bits);
    case Op::abs: return acb_real_abs(result, a, analytic, bits);
    case Op::floor: return acb_real_floor(result, a, analytic, bits);
    case Op::add: return acb_add(result, a, b, bits);
    case Op::subtract: return acb_sub(result, a, b, bits);
    case Op::multiply: return acb_mul(result, a, b, bits);
    case Op::divide: return acb_div(result, a, b, bits);
    case Op::power: return acb_pow_analytic(result, a, b, analytic, bits);
    case Op::atan2: return angle(result, a, b, analytic);
    case Op::min: return acb_real_min(result, a, b, analytic, bits);
    case Op::max: return acb_real_max(result, a, b, analytic, bits);
    case Op::select:
      if (acb_is_exact(a) == 0) return either(result, b, c, analytic);
      return acb_set(result, acb_is_zero(a) != 0 ? c : b);
    default: return compare(result, op, a, b, analytic);
  }
}

/// In the form that acb_calc_integrate calls.
int evaluate(acb_ptr result, const acb_t x, void* program, slong order, slong /*precision*/) {
  const auto& code = static_cast<const formula::Program*>(program)->instructions();
  const Balls values(code.size());
  for (std::size_t i = 0; i < code.size(); ++i) {
    const auto& [a, b, c] = code[i].operands;
    if (code[i].op == Op::constant)
      acb_set_d(values[i], code[i].value);
    else if (code[i].op == Op::variable)
      acb_set(values[i], x);
    else if (code[i].op != Op::select && (acb_is_finite(values[a]) == 0 || acb_is_finite(values[b]) == 0))
      acb_indeterminate(values[i]);  // a bounded function must not hide its operand's singularity
    else
      operate(values[i], code[i].op, values[a], values[b], values[c], order > 0 ? 1 : 0);
  }
  acb_set(result, values[code.size() - 1]);
  return 0;
}

}  // namespace

Ball true_integral(const std::string& formula) {
  constexpr slong wanted_bits = 40;
  formula::Program program(formula::parse(formula));
  const Balls numbers(3);
  acb_one(numbers[1]);
  mag_struct tolerance{};
  mag_set_ui_2exp_si(&tolerance, 1, -wanted_bits);
  acb_calc_integrate_opt_struct options{};
  acb_calc_integrate_opt_init(&options);
  options.use_heap = 1;
  options.depth_limit = options.eval_limit = 50'000;
  acb_calc_integrate(numbers[2], evaluate, &program, numbers[0], numbers[1], wanted_bits, &tolerance,
                     &options, bits);
  if (acb_is_finite(numbers[2]) == 0) return {0, HUGE_VAL};
  return {middle_of(acb_realref(numbers[2])), mag_get_d(arb_radref(acb_realref(numbers[2])))};
}

std::complex<double> true_value(const std::string& formula, std::complex<double> x) {
  formula::Program program(formula::parse(formula));
  const Balls numbers(2);
  acb_set_d_d(numbers[0], x.real(), x.imag());
  evaluate(numbers[1], numbers[0], &program, 0, bits);
  return {middle_of(acb_realref(numbers[1])), middle_of(acb_imagref(numbers[1]))};
}

}  // namespace equiflux::tests
