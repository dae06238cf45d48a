cmake_minimum_required(VERSION 3.18)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, or Debug for deal.II's debug library")
endif()
project(Equiflux VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Heat conduction with a guaranteed error bound")

option(EQUIFLUX_NATIVE "Use the vector instructions of this machine's processor" ON)
option(EQUIFLUX_TESTS "Offer the test and benchmark targets" ON)
option(EQUIFLUX_WERROR "Treat the compiler's warnings as errors" OFF)
option(EQUIFLUX_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

include(GNUInstallDirs)
include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)

file(GLOB sources CONFIGURE_DEPENDS source/*/*.cc)
add_library(libequiflux STATIC ${sources})
set_target_properties(libequiflux PROPERTIES OUTPUT_NAME equiflux)
target_include_directories(libequiflux PUBLIC include)
target_link_libraries(libequiflux PUBLIC equiflux_dependencies)
set_source_files_properties(source/support/version.cc PROPERTIES
                            COMPILE_DEFINITIONS EQUIFLUX_VERSION="${PROJECT_VERSION}")

# The program holds these files as text: each run leaves the first beside its results, and makes its report of the others.
foreach(path scripts/view.py source/output/report/report.html source/output/report/report.css
             source/output/report/pictures.js source/output/report/curves.js)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
  file(READ ${path} content)
  get_filename_component(name ${path} NAME)
  file(CONFIGURE OUTPUT generated/${name}.inc CONTENT "R\"verbatim(@content@)verbatim\"\n" @ONLY)
endforeach()
target_include_directories(libequiflux PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)

add_executable(equiflux source/main.cc)
target_link_libraries(equiflux PRIVATE libequiflux)

# Reads netCDF and HDF5 in a process of its own. The program finds it in libexec/equiflux, here as in an installation.
file(GLOB unpacker_sources CONFIGURE_DEPENDS source/geometry/unpacker/*.cc)
add_executable(equiflux-unpack ${unpacker_sources})
set_target_properties(equiflux-unpack PROPERTIES RUNTIME_OUTPUT_DIRECTORY libexec/equiflux)
target_include_directories(equiflux-unpack PRIVATE include)
target_include_directories(equiflux-unpack SYSTEM PRIVATE ${NETCDF_INCLUDE_DIR} ${HDF5_C_INCLUDE_DIR} ${MPI_CXX_INCLUDE_DIRS})
target_link_libraries(equiflux-unpack PRIVATE ${NETCDF_LIBRARY} ${HDF5_C_LIBRARY})
add_dependencies(equiflux equiflux-unpack)

include(cmake/Install.cmake)

if(EQUIFLUX_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
