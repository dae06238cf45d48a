find_package(GTest)
find_package(benchmark QUIET)
find_program(PYTHON python3 HINTS /usr/bin)

if(benchmark_FOUND)
  add_executable(kernels EXCLUDE_FROM_ALL benchmarks/kernels.cc)
  target_link_libraries(kernels PRIVATE libequiflux benchmark::benchmark)
endif()

# Only so that the compiler and clang-tidy see the fuzz targets; scripts/fuzz links them.
file(GLOB fuzz_targets CONFIGURE_DEPENDS fuzz/*.cc)
add_library(fuzz_targets OBJECT EXCLUDE_FROM_ALL ${fuzz_targets})
target_link_libraries(fuzz_targets PRIVATE libequiflux)

find_library(ARB flint-arb)
if(NOT GTest_FOUND OR NOT ARB)
  return()
endif()

file(GLOB unit_tests CONFIGURE_DEPENDS */*_test.cc)
add_executable(unit_tests EXCLUDE_FROM_ALL main.cc adversary.cc harness.cc oracle.cc random_model.cc ${unit_tests})
target_include_directories(unit_tests PRIVATE .)
target_compile_options(unit_tests PRIVATE -O1)
target_link_libraries(unit_tests PRIVATE libequiflux GTest::gmock ${ARB} flint)

# Open MPI 4 and 5 each need a variable to start more ranks than there are cores. MPICH knows no option for it.
function(equiflux_test name processors)
  add_test(NAME ${name} COMMAND ${ARGN} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/program)
  set_tests_properties(${name} PROPERTIES PROCESSORS ${processors} TIMEOUT 3600 ENVIRONMENT
    "EQUIFLUX=$<TARGET_FILE:equiflux>;OMPI_ALLOW_RUN_AS_ROOT=1;OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1;OMPI_MCA_rmaps_base_oversubscribe=1;PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe;OPENBLAS_NUM_THREADS=1;ASAN_OPTIONS=detect_leaks=0")
endfunction()

equiflux_test(unit.fixed 1 unit_tests --gtest_filter=-Parallel/*)
# A debug build is a hundred times slower, so it leaves out the whole adaptive runs.
set(random --gtest_filter=Parallel/*$<$<CONFIG:Debug>:-*Adaptivity*>)
equiflux_test(unit.random 1 unit_tests ${random})
equiflux_test(unit.random.3_ranks 3 ${MPIEXEC_EXECUTABLE} -np 3 $<TARGET_FILE:unit_tests> ${random})
foreach(name advice answers build claims files formats manual models nonlinear paraview parts project reference report restart)
  equiflux_test(program.${name} 1 ${PYTHON} -B -m unittest test_${name})
endforeach()
set_tests_properties(program.paraview PROPERTIES SKIP_REGULAR_EXPRESSION "OK \\(skipped")
