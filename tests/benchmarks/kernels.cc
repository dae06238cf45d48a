#include "equiflux/algebra/kronecker.h"
#include "equiflux/flux/cell_problem.h"
#include "equiflux/formula/parser.h"
#include "equiflux/formula/program.h"

#include <benchmark/benchmark.h>

namespace equiflux {
namespace {

void count_flops(benchmark::State& state, double each) {
  state.counters["flops"] = benchmark::Counter(each, benchmark::Counter::kIsIterationInvariantRate);
}

/// The machine's rate is the better of this product and the next, which stays in the cache.
void large_product(benchmark::State& state) {
  const Matrix a = Matrix::Random(768, 768);
  while (state.KeepRunning()) benchmark::DoNotOptimize(algebra::times(a, a).data());
  count_flops(state, 2 * std::pow(768, 3));
}
BENCHMARK(large_product);

void small_product(benchmark::State& state) {
  const Matrix a = Matrix::Random(72, 96);
  const Matrix b = Matrix::Random(96, 96);
  while (state.KeepRunning()) benchmark::DoNotOptimize(algebra::times(a, b).data());
  count_flops(state, 2.0 * static_cast<double>(a.size() * b.cols()));
}
BENCHMARK(small_product);

/// The flux kernel: the change of basis on six patches of eight cubes, for q = 1 and by p.
void patch_transform(benchmark::State& state) {
  const Index n = 2 * (state.range(0) + 2);
  algebra::Kronecker transform;
  for (int axis = 0; axis < 3; ++axis) transform.then(Matrix::Random(n, n));
  const Matrix rows = Matrix::Random(12, n * n * n);
  while (state.KeepRunning()) benchmark::DoNotOptimize(transform(rows).data());
  count_flops(state, 6.0 * static_cast<double>(rows.size() * n));
}
BENCHMARK(patch_transform)->Arg(2)->Arg(4);

/// The flux on 24 cubes from their faces' fluxes, by degree.
void cell_field(benchmark::State& state) {
  const basis::ReferenceCell cell(3);
  std::array<Point, 8> corners;
  for (int c = 0; c < 8; ++c) corners[c] = cell.corner(c);
  const auto degree = static_cast<int>(state.range(0));
  Cache cache(1e9);
  const auto problem = flux::cell_problem(*mesh::shape_of(mesh::Map(cell, corners), cache), degree);
  const Matrix divergence = Matrix::Random(24, cell.modes(degree));
  const Matrix fluxes = Matrix::Random(24, problem->stiffness().rows());
  while (state.KeepRunning()) benchmark::DoNotOptimize(problem->field(divergence, fluxes).data());
  state.SetItemsProcessed(24 * state.iterations());
}
BENCHMARK(cell_field)->Arg(3)->Arg(7);

void moving_gaussian(benchmark::State& state) {
  const formula::Program program(
      formula::parse("exp(-200*((x - 0.5 - 0.25*cos(2*pi*t))^2 + (y - 0.5 - 0.25*sin(2*pi*t))^2))"));
  const Matrix points = Matrix::Random(1024, 2);
  Matrix values(1024, 4);
  while (state.KeepRunning())
    program.evaluate({{&points(0, 0), &points(0, 1), nullptr}, 1024}, {0.1, 0.2, 0.3, 0.4}, values.data());
  state.SetItemsProcessed(values.size() * state.iterations());
}
BENCHMARK(moving_gaussian);

}  // namespace
}  // namespace equiflux

BENCHMARK_MAIN();
