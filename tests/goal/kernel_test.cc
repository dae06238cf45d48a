#include "equiflux/goal/kernel.h"

#include "equiflux/basis/polynomials.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/estimate/decay.h"
#include "harness.h"

namespace equiflux::tests {
namespace {

/// ∫ f over (a, b), by Gauss's rule on pieces that halve towards both ends.
template <class Function>
Matrix integral(double a, double b, const Function& f) {
  constexpr int points = 12, halvings = 12;
  const basis::Rule& rule = basis::gauss_line(points);
  Matrix sum = 0 * f(a);
  for (int n = 1; n <= halvings && b > a; ++n) {
    const double far = (b - a) / std::exp2(n);
    const double near = n < halvings ? far / 2 : 0;
    for (int j = 0; j < points; ++j) {
      const double distance = near + (far - near) * rule.points(j, 0);
      sum += (far - near) * rule.weights[j] * (f(a + distance) + f(b - distance));
    }
  }
  return sum;
}

Matrix modes_at(const basis::Step& window, double s) {
  return basis::legendre(window.degree, Vector::Constant(1, (s - window.start) / window.length()));
}

/// k(λ) from its definition as a double integral.
Matrix true_kernel(const basis::Step& primal, const basis::Step& dual, double rate) {
  const auto response = [&](double s) {
    return integral(std::max(s, primal.start), primal.end, [&](double r) {
      return Matrix(rate * std::exp(-rate * std::max(r - s, 0.0)) * modes_at(primal, r));
    });
  };
  if (dual.length() == 0) return response(dual.start);
  const auto product = [&](double s) { return Matrix(response(s) * modes_at(dual, s).transpose()); };
  const double kink = std::clamp(primal.start, dual.start, dual.end);
  return integral(dual.start, kink, product) + integral(kink, std::min(dual.end, primal.end), product);
}

TEST(Kernel, ExponentialMomentsAreThoseOfAQuadrature) {
  for (const double x : {1e-8, 0.3, 7.0, 90.0, 1100.0, 1200.0, 4000.0}) {
    const Matrix wanted = integral(0, 1, [&](double s) {
      return Matrix(x * std::exp(-x * s) * modes_at({0, 1, 23}, s));
    });
    EXPECT_LT((goal::exponential_moments(x, 24) - wanted).cwiseAbs().maxCoeff(), 1e-6 * std::min(x, 1.0))
        << x;
  }
}

TEST(Kernel, CouplingBoundsAllRatesAndIsNearlyReached) {
  Dice dice(1);
  for (int trial = 0; trial < 12; ++trial) {
    const double start = trial % 3 == 0 ? 0 : dice.real(0, 1);
    const basis::Step primal{start, start + std::pow(10, dice.real(-1, 0)), dice.whole(0, 3)};
    const double first = trial % 4 == 0 ? 0 : dice.real(0, primal.end);
    const basis::Step dual{first, trial % 4 == 0 ? 0 : first + std::pow(10, dice.real(-1.5, 0)),
                           trial % 4 == 0 ? 0 : dice.whole(0, 3)};
    const double least_rate = trial % 2 == 0 ? 0.01 : dice.real(1, 5);
    const Matrix half = goal::correlation(primal, dual, 0) / 2;
    Matrix reached = half.cwiseAbs();
    for (int n = 0; least_rate * std::pow(1.4, n) < 2000; ++n)
      reached =
          reached.cwiseMax((true_kernel(primal, dual, least_rate * std::pow(1.4, n)) - half).cwiseAbs());
    const Matrix bound = goal::coupling(primal, dual, {least_rate, false});
    EXPECT_GE((bound - reached).minCoeff(), 0) << trial;
    EXPECT_LT(bound(0, 0), 1.2 * reached(0, 0)) << trial;
  }
}

TEST(Kernel, CouplingBesideTheStartBoundsAllRatesAndIsSmallForShortWindows) {
  Dice dice(2);
  for (int trial = 0; trial < 10; ++trial) {
    const double start = trial % 2 == 0 ? 0 : dice.real(0, 0.5);
    const basis::Step primal{start, start + dice.real(0.2, 1), dice.whole(0, 3)};
    const double first = trial % 3 == 0 ? 0 : dice.real(0, 0.05);
    const basis::Step dual{first, first + std::pow(10, dice.real(-2, -1)), 0};
    const Matrix half =
        (goal::correlation(primal, dual, 0) - dual.length() * goal::correlation(primal, {}, 0)) / 2;
    Matrix reached = half.cwiseAbs();
    for (int n = 0; n < 28; ++n) {
      const double rate = 0.1 * std::pow(1.4, n);
      const Matrix kernel = true_kernel(primal, dual, rate) - dual.length() * true_kernel(primal, {}, rate);
      reached = reached.cwiseMax((kernel - half).cwiseAbs());
    }
    EXPECT_GE((goal::coupling_beside_start(primal, dual, {0.1, false}) - reached).minCoeff(), 0) << trial;
  }
  const basis::Step late{0.5, 1, 0}, brief{0, 0.01, 0};
  EXPECT_LT(goal::coupling_beside_start(late, brief, {0.1, false})[0],
            0.3 * goal::coupling(late, brief, {0.1, false})(0, 0));
}

TEST(Kernel, LooseProductsBoundPolynomialsOfBothKinds) {
  const basis::Step dual{0.1, 0.15, 2};
  for (const basis::Step& primal : {basis::Step{0, 1, 2}, {0.15, 0.2, 1}, {0.6, 2, 3}})
    for (const double rate : {0.5, 3.0, 40.0, 600.0}) {
      const double norm = true_kernel(primal, dual, rate).cwiseAbs().maxCoeff();
      for (const int on_values : {0, 1, 2}) {
        const auto part = [](const basis::Step& window, bool tests_values) {
          return goal::Part::polynomial(tests_values ? goal::Tests::values : goal::Tests::gradient, 1,
                                        window.degree, window.length(), {});
        };
        EXPECT_GE(goal::loose_product(part(primal, on_values > 0), part(dual, on_values > 1),
                                      std::max(primal.start - dual.end, 0.0), {0.5, false}),
                  norm / std::pow(rate, on_values / 2.0));
      }
    }
}

TEST(Decay, EchoIsTheSupremumOverAllRates) {
  for (const double least_rate : {0.0, 0.1, 30.0}) {
    double greatest = 0;
    for (int n = 0; n < 20000; ++n) {
      const double rate = least_rate + 0.002 * n;
      greatest = std::max(greatest, std::exp(-2 * rate * 0.4) - std::exp(-2 * rate * 0.7));
    }
    EXPECT_NEAR(square(estimate::echo(0.3, 0.4, least_rate)) / greatest, 1, 1e-5);
  }
}

// One eigenfunction, with a residual in each slab that is shaped to do the most harm.
TEST(Decay, BoundsWhatTheSlabsLeaveOfAnyEigenfunction) {
  Dice dice(3);
  for (int trial = 0; trial < 50; ++trial) {
    estimate::Totals totals;
    totals.friedrichs = std::pow(10, dice.real(-1, 1));
    estimate::Decay decay;
    std::vector<std::pair<basis::Step, double>> slabs;
    double t = 0;
    for (int n = 0; n < 30; ++n) {
      const basis::Step step{t, t + std::pow(10, dice.real(-8, -3) + n / 10.0), 1};
      estimate::Terms terms;
      terms.space = std::pow(10, dice.real(-3, 0) - n * (trial % 3) / 3.0);
      totals.add(terms, step);
      decay.add(terms, step, totals.friedrichs);
      slabs.emplace_back(step, std::sqrt(terms.space));
      t = step.end;
    }
    for (int n = 0; n < 60; ++n) {
      const double rate = std::pow(1.5, n) / square(totals.friedrichs);
      double left = 0;
      for (const auto& [step, norm] : slabs)
        left +=
            norm * std::exp(-rate * (t - step.end)) * std::sqrt(-std::expm1(-2 * rate * step.length()) / 2);
      EXPECT_GE(decay.bound_at_end(totals), left) << trial;
    }
  }
}

TEST(Decay, KeepsFewWindowsOfManySlabs) {
  estimate::Decay decay;
  estimate::Terms terms;
  terms.space = 1;
  for (int n = 0; n < 20000; ++n) decay.add(terms, {1.0 * n, n + 1.0, 1}, 1);
  EXPECT_LT(decay.windows.size(), 50);
  double energy = 0;
  for (const auto& window : decay.windows) energy += window.energy;
  EXPECT_NEAR(energy, 20000, 1e-6);
}

}  // namespace
}  // namespace equiflux::tests
