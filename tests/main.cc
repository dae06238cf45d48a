#include "equiflux/run/process.h"
#include "equiflux/support/parallel.h"

#include <gtest/gtest.h>

int main(int argc, char** argv) {
  const equiflux::run::Process process(argc, argv);
  testing::InitGoogleTest(&argc, argv);
  if (equiflux::parallel::rank() != 0) {
    testing::TestEventListeners& listeners = testing::UnitTest::GetInstance()->listeners();
    delete listeners.Release(listeners.default_result_printer());
  }
  return RUN_ALL_TESTS();
}
