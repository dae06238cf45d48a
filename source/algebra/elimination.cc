#include "equiflux/algebra/elimination.h"

#include "equiflux/support/error.h"

#include <cholmod.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace equiflux::algebra {
namespace {

/// Which blocks each element touches, as a matrix B in compressed columns. B Bᵀ is the blocks' graph.
struct Incidence {
  std::vector<int> starts{0};
  std::vector<int> blocks;
};

Incidence incidence(const std::vector<int>& block_of, const std::vector<std::vector<int>>& elements) {
  Incidence result;
  for (const std::vector<int>& element : elements) {
    for (const int unknown : element)
      if (unknown >= 0) result.blocks.push_back(block_of[unknown]);
    const auto first = result.blocks.begin() + result.starts.back();
    std::sort(first, result.blocks.end());
    result.blocks.erase(std::unique(first, result.blocks.end()), result.blocks.end());
    result.starts.push_back(count(result.blocks));
  }
  return result;
}

/// The fronts in terms of blocks.
std::vector<Elimination::Front> supernodes(Incidence& incidence, int blocks, int unknowns) {
  cholmod_sparse matrix{};
  matrix.nrow = blocks;
  matrix.ncol = incidence.starts.size() - 1;
  matrix.nzmax = incidence.blocks.size();
  matrix.p = incidence.starts.data();
  matrix.i = incidence.blocks.data();
  matrix.itype = CHOLMOD_INT;
  matrix.xtype = CHOLMOD_PATTERN;
  matrix.sorted = matrix.packed = 1;

  cholmod_common common;
  cholmod_start(&common);
  common.supernodal = CHOLMOD_SUPERNODAL;
  common.nmethods = unknowns > 5000 ? 2 : 1;
  common.method[0].ordering = CHOLMOD_AMD;
  common.method[1].ordering = CHOLMOD_METIS;
  for (std::size_t& relaxed : common.nrelax) relaxed = relaxed * blocks / unknowns;
  cholmod_factor* factor = cholmod_analyze(&matrix, &common);
  if (factor == nullptr) fail("CHOLMOD cannot order {} unknowns. Set Solver/Method = iterative.", unknowns);

  const auto* order = static_cast<const int*>(factor->Perm);
  const auto* first_column = static_cast<const int*>(factor->super);
  const auto* first_row = static_cast<const int*>(factor->pi);
  const auto* rows = static_cast<const int*>(factor->s);
  std::vector<Elimination::Front> fronts(factor->nsuper);
  for (std::size_t s = 0; s < fronts.size(); ++s) {
    fronts[s].pivots = first_column[s + 1] - first_column[s];
    for (int i = first_row[s]; i < first_row[s + 1]; ++i) fronts[s].unknowns.push_back(order[rows[i]]);
  }
  cholmod_free_factor(&factor, &common);
  cholmod_finish(&common);
  return fronts;
}

}  // namespace

Elimination::Elimination(const std::vector<int>& block_starts, std::vector<std::vector<int>> element_unknowns)
    : size(block_starts.back()), elements(std::move(element_unknowns)) {
  if (size == 0) return;
  const int blocks = count(block_starts) - 1;
  std::vector<int> block_of(size);
  for (int b = 0; b < blocks; ++b)
    std::fill(block_of.begin() + block_starts[b], block_of.begin() + block_starts[b + 1], b);
  Incidence touched = incidence(block_of, elements);
  if (size <= 48) {
    fronts.push_back({std::vector<int>(blocks), blocks, {}, {}});
    std::iota(fronts[0].unknowns.begin(), fronts[0].unknowns.end(), 0);
  } else {
    fronts = supernodes(touched, blocks, size);
  }

  std::vector<int> front_of(blocks);
  for (int f = 0; f < count(fronts); ++f)
    for (int i = 0; i < fronts[f].pivots; ++i) front_of[fronts[f].unknowns[i]] = f;
  for (int e = 0; e < count(elements); ++e) {
    int first = count(fronts);
    for (int i = touched.starts[e]; i < touched.starts[e + 1]; ++i)
      first = std::min(first, front_of[touched.blocks[i]]);
    if (first < count(fronts)) fronts[first].elements.push_back(e);
  }
  for (int f = 0; f < count(fronts); ++f) {
    Front& front = fronts[f];
    const std::vector<int> members = std::exchange(front.unknowns, {});
    const int pivot_blocks = front.pivots;
    if (pivot_blocks < count(members)) fronts[front_of[members[pivot_blocks]]].children.push_back(f);
    for (int i = 0; i < count(members); ++i) {
      for (int u = block_starts[members[i]]; u < block_starts[members[i] + 1]; ++u)
        front.unknowns.push_back(u);
      if (i + 1 == pivot_blocks) front.pivots = count(front.unknowns);
    }
  }
}

std::size_t Elimination::bytes() const {
  std::size_t entries = 0;
  for (const Front& front : fronts) entries += front.unknowns.size() + sizeof(Front) / sizeof(int);
  for (const std::vector<int>& element : elements) entries += element.size();
  return entries * sizeof(int);
}

}  // namespace equiflux::algebra
