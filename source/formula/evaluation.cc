// Program::evaluate: the instructions run on blocks of points, with vector instructions.
#include "equiflux/formula/program.h"
#include "equiflux/formula/table.h"

#include <xsimd/xsimd.hpp>

#include <algorithm>
#include <cmath>

namespace equiflux::formula {
namespace {

using Lanes = xsimd::batch<double>;
constexpr long width = Lanes::size;
constexpr long block = 128;

/// An array of values, or one vector of equal values if `step` is 0.
struct Operand {
  const Lanes* values;
  long step;
  const Lanes& operator[](long i) const { return values[i * step]; }
};

void execute(Op op, Operand a, Operand b, Operand c, long count, Lanes* out) {
  const Lanes zero(0.0);
  const Lanes one(1.0);
  const auto each = [&](const auto& f) {
    for (long i = 0; i < count; ++i) out[i] = f(a[i], b[i]);
  };
  const auto unless_nan = [&](const auto& f) {
    each([&](Lanes x, Lanes y) { return xsimd::select(xsimd::isnan(x) | xsimd::isnan(y), x + y, f(x, y)); });
  };
  switch (op) {
    case Op::negate: return each([](Lanes x, Lanes) { return -x; });
    case Op::square: return each([](Lanes x, Lanes) { return x * x; });
    case Op::sqrt: return each([](Lanes x, Lanes) { return xsimd::sqrt(x); });
    case Op::exp: return each([](Lanes x, Lanes) { return xsimd::exp(x); });
    case Op::log: return each([](Lanes x, Lanes) { return xsimd::log(x); });
    case Op::sin: return each([](Lanes x, Lanes) { return xsimd::sin(x); });
    case Op::cos: return each([](Lanes x, Lanes) { return xsimd::cos(x); });
    case Op::atan: return each([](Lanes x, Lanes) { return xsimd::atan(x); });
    case Op::tanh: return each([](Lanes x, Lanes) { return xsimd::tanh(x); });
    case Op::abs: return each([](Lanes x, Lanes) { return xsimd::abs(x); });
    case Op::floor: return each([](Lanes x, Lanes) { return xsimd::floor(x); });
    case Op::add: return each([](Lanes x, Lanes y) { return x + y; });
    case Op::subtract: return each([](Lanes x, Lanes y) { return x - y; });
    case Op::multiply: return each([](Lanes x, Lanes y) { return x * y; });
    case Op::divide: return each([](Lanes x, Lanes y) { return x / y; });
    case Op::min: return unless_nan([](Lanes x, Lanes y) { return xsimd::min(x, y); });
    case Op::max: return unless_nan([](Lanes x, Lanes y) { return xsimd::max(x, y); });
    case Op::less: return unless_nan([&](Lanes x, Lanes y) { return xsimd::select(x < y, one, zero); });
    case Op::less_equal:
      return unless_nan([&](Lanes x, Lanes y) { return xsimd::select(x <= y, one, zero); });
    case Op::equal: return unless_nan([&](Lanes x, Lanes y) { return xsimd::select(x == y, one, zero); });
    case Op::select:
      for (long i = 0; i < count; ++i)
        out[i] = xsimd::select(xsimd::isnan(a[i]), a[i], xsimd::select(a[i] == zero, c[i], b[i]));
      return;
    default: break;
  }
  // xsimd's versions of the remaining functions differ from the C library's at their special values.
  for (long i = 0; i < count; ++i) {
    if (op == Op::power && xsimd::all(a[i] > zero)) {
      out[i] = xsimd::exp(b[i] * xsimd::log(a[i]));
    } else if (op == Op::atan2 && xsimd::all(a[i] * b[i] != zero)) {
      const Lanes turn = xsimd::select(a[i] < zero, Lanes(-M_PI), Lanes(M_PI));
      out[i] = xsimd::atan(a[i] / b[i]) + xsimd::select(b[i] < zero, turn, zero);
    } else {
      std::array<double, width> x{};
      std::array<double, width> y{};
      a[i].store_unaligned(x.data());
      b[i].store_unaligned(y.data());
      for (long lane = 0; lane < width; ++lane) x[lane] = calculate(op, x[lane], y[lane], 0);
      out[i] = Lanes::load_unaligned(x.data());
    }
  }
}

}  // namespace

class Program::Machine {
 public:
  Machine(const Program& program, const std::vector<double>& times)
      : program_(program), code_(program.instructions_) {
    registers_.resize(std::max<std::size_t>(registers_.size(), program.register_count_ * block / width));
    scalars_.resize(std::max(scalars_.size(), code_.size() * times.size()));
    uniforms_.resize(std::max(uniforms_.size(), code_.size()));
    for (std::size_t j = 0; j < times.size(); ++j) {
      double* row = scalars_.data() + j * code_.size();
      for (const int i : program.stages_[0]) row[i] = program.step(i, row, {0, 0, 0, times[j]}, 0);
    }
    set_time(0);
  }

  void set_time(std::size_t j) {
    for (const int i : program_.stages_[0]) uniforms_[i] = Lanes(scalars_[j * code_.size() + i]);
  }

  void run(int stage, const Points& points, long first, long count) {
    const long vectors = (count + width - 1) / width;
    for (const int i : program_.stages_[stage]) {
      const auto& [op, operands, value, variables] = code_[i];
      Lanes* out = registers_.data() + program_.registers_[i] * block / width;
      if (op == Op::table) {
        const auto* arguments = reinterpret_cast<const double*>(operand(operands[0]).values);
        const Table& table = *program_.table_of(i);
        const bool holds = (variables & temperature_mask) != 0;
        std::transform(arguments, arguments + vectors * width, reinterpret_cast<double*>(out),
                       [&](double argument) { return holds ? table.held(argument) : table(argument); });
        continue;
      }
      if (op != Op::variable) {
        execute(op, operand(operands[0]), operand(operands[1]), operand(operands[2]), vectors, out);
        continue;
      }
      const double* coordinate =
          variables == temperature_mask ? points.temperatures : points.coordinates[static_cast<int>(value)];
      auto* values = reinterpret_cast<double*>(out);
      if (coordinate != nullptr) std::copy_n(coordinate + first, count, values);
      std::fill(values + (coordinate != nullptr ? count : 0), values + vectors * width,
                coordinate != nullptr ? values[0] : 0);
    }
  }

  /// Returns whether all values are finite.
  bool store(long count, double* out) const {
    const Operand result = operand(static_cast<int>(code_.size()) - 1);
    const auto* values = reinterpret_cast<const double*>(result.values);
    if (result.step == 0)
      std::fill_n(out, count, values[0]);
    else
      std::copy_n(values, count, out);
    Lanes probe(0.0);
    for (long i = 0; i * width < count; ++i) probe += result[i] * Lanes(0.0);
    return !xsimd::any(xsimd::isnan(probe));
  }

 private:
  Operand operand(int i) const {
    const int number = program_.registers_[i];
    return number < 0 ? Operand{&uniforms_[i], 0} : Operand{registers_.data() + number * block / width, 1};
  }

  const Program& program_;
  const std::vector<Instruction>& code_;
  static inline std::vector<Lanes> registers_, uniforms_;
  static inline std::vector<double> scalars_;
};

void Program::evaluate(const Points& points, const std::vector<double>& times, double* values) const {
  if (times.empty()) return;
  Machine machine(*this, times);
  for (long first = 0; first < points.count; first += block) {
    const long count = std::min(block, points.count - first);
    machine.run(1, points, first, count);
    for (std::size_t j = 0; j < times.size(); ++j) {
      machine.set_time(j);
      machine.run(2, points, first, count);
      double* out = values + first + j * points.count;
      if (machine.store(count, out)) continue;
      for (long i = 0; i < count; ++i) {
        std::array<double, 4> at{0, 0, 0, times[j]};
        for (int axis = 0; axis < 3; ++axis)
          if (points.coordinates[axis] != nullptr) at[axis] = points.coordinates[axis][first + i];
        out[i] = (*this)(at, points.temperatures != nullptr ? points.temperatures[first + i] : 0);
      }
    }
  }
}

}  // namespace equiflux::formula
