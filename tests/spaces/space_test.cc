#include "equiflux/spaces/space.h"

#include "equiflux/mesh/prescription.h"
#include "harness.h"

#include <deal.II/dofs/dof_handler.h>

namespace equiflux::tests {
namespace {

TEST(Space, HoldsItsDoFHandlerWhileItsGridIsTheForests) {
  Trial trial({"Discretization/Refinement level=2", "Discretization/Space degree=3"});
  mesh::prescribe(*trial.forest, trial.settings.discretization, 0);
  const spaces::Space space(*trial.forest, trial.model);
  const auto& handler = *std::get<const dealii::DoFHandler<2>*>(space.dof_handler());
  EXPECT_EQ(handler.n_dofs(), 13U * 13U);
  EXPECT_EQ(handler.get_fe_collection().size(), 3U);
  EXPECT_EQ(space.dimension(), 11 * 11);

  mesh::prescribe(*trial.forest, settings_of({"Discretization/Refinement level=3"}).discretization, 0);
  EXPECT_THROW(space.dof_handler(), std::runtime_error);
}

}  // namespace
}  // namespace equiflux::tests
