#include "equiflux/mesh/area.h"
#include "equiflux/mesh/common_refinement.h"
#include "equiflux/mesh/prescription.h"
#include "equiflux/support/parallel.h"
#include "harness.h"

namespace equiflux::tests {
namespace {

using Forests = ForEachKind;

TEST_P(Forests, RefineKeepingVolumeAndShapeAndCoarsenBackInOneStep) {
  Dice dice(1);
  Trial trial(GetParam().assignments() +
                  Assignments{"Geometry/Subdivisions=2",
                              "Discretization/Refinement level=if(t > 0 || x^2 + y^2 + z^2 > 0.3, 0, 3)"},
              [&](geometry::RawMesh& raw) { dice.distort(raw, GetParam().distortion); });
  mesh::prescribe(*trial.forest, trial.settings.discretization, 0);
  const auto fine = trial.forest->grid();
  double volume = 0;
  for (int i = 0; i < fine->size(); ++i) {
    volume += mesh::volume_of((*fine)[i].map);
    EXPECT_GT((*fine)[i].map.quality(), 0.2 * fine->coarse().trees[(*fine)[i].id.tree].map.quality());
  }
  EXPECT_NEAR(parallel::sum(volume), 1, 1e-12);
  EXPECT_GT(fine->global_size(), 2 * count(fine->coarse().trees));

  mesh::prescribe(*trial.forest, trial.settings.discretization, 1);
  EXPECT_EQ(trial.forest->grid()->global_size(), count(fine->coarse().trees));
  EXPECT_EQ(mesh::CommonRefinement(trial.forest->grid(), parallel::all_gather(fine->leaves())).global_size(),
            fine->global_size());
}

INSTANTIATE_TEST_SUITE_P(Parallel, Forests, testing::ValuesIn(all_kinds), kind_name);

}  // namespace
}  // namespace equiflux::tests
