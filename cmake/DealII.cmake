# Finds deal.II, refuses those that cannot work, and adds it and its Trilinos to the target equiflux_dependencies.
find_package(deal.II REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
set(that_deal_ii "deal.II ${DEAL_II_VERSION} in ${DEAL_II_PATH}")

if(DEAL_II_VERSION VERSION_LESS 9.4)
  message(FATAL_ERROR "${that_deal_ii} is too old. Name one of 9.4 to 9.8 with -DDEAL_II_DIR.")
elseif(DEAL_II_VERSION VERSION_GREATER_EQUAL 9.9)
  message(WARNING "${that_deal_ii} is newer than any that Equiflux was tried with. Run the tests before you rely on it.")
endif()

foreach(feature MPI P4EST TRILINOS)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "${that_deal_ii} lacks ${feature}. Configure it with -DDEAL_II_WITH_${feature}=ON.")
  endif()
endforeach()

# Before 9.8 deal.II itself insists on Epetra and ML, and does not set this.
if(DEFINED DEAL_II_TRILINOS_WITH_EPETRA AND NOT DEAL_II_TRILINOS_WITH_EPETRA)
  message(FATAL_ERROR "${that_deal_ii} uses Trilinos ${DEAL_II_TRILINOS_VERSION} without Epetra and ML. "
                      "Build it with a Trilinos that has both.")
endif()

if(CMAKE_BUILD_TYPE STREQUAL Debug)
  set(deal_ii_build DEBUG)
else()
  set(deal_ii_build RELEASE)
endif()
if(NOT deal_ii_build IN_LIST DEAL_II_BUILD_TYPES)
  message(FATAL_ERROR "${that_deal_ii} has no ${deal_ii_build} library. Choose another CMAKE_BUILD_TYPE.")
endif()

if(DEAL_II_VERSION VERSION_LESS 9.5)
  target_include_directories(equiflux_dependencies SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
  target_compile_definitions(equiflux_dependencies INTERFACE ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${deal_ii_build}})
  target_link_libraries(equiflux_dependencies INTERFACE ${DEAL_II_LIBRARIES_${deal_ii_build}})
else()
  target_link_libraries(equiflux_dependencies INTERFACE ${DEAL_II_TARGET_${deal_ii_build}})
endif()

# Its headers refuse fewer vector instructions than it was built with. Its other flags stay out: -ffast-math would void the bound.
string(REGEX MATCHALL " -m(arch|cpu|avx|fma)[^ ]*" deal_ii_instructions " ${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${deal_ii_build}}")
list(TRANSFORM deal_ii_instructions STRIP)
if(NOT EQUIFLUX_NATIVE)
  target_compile_options(equiflux_dependencies INTERFACE ${deal_ii_instructions})
endif()
