find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT (DEAL_II_WITH_MPI AND DEAL_II_WITH_P4EST AND DEAL_II_WITH_TRILINOS))
  message(FATAL_ERROR "Equiflux needs a deal.II with MPI, p4est and Trilinos; ${DEAL_II_PATH} lacks one.")
endif()

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(Boost REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(CLI11 REQUIRED)
find_path(XSIMD_INCLUDE_DIR xsimd/xsimd.hpp REQUIRED)
find_path(DEFLATE_INCLUDE_DIR libdeflate.h REQUIRED)
find_library(DEFLATE_LIBRARY deflate REQUIRED)
find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(CHOLMOD_LIBRARY cholmod REQUIRED)
find_package(pugixml REQUIRED)
find_package(LibLZMA REQUIRED)
find_path(LZ4_INCLUDE_DIR lz4.h REQUIRED)
find_library(LZ4_LIBRARY lz4 REQUIRED)

# Only equiflux-unpack uses these two.
find_path(NETCDF_INCLUDE_DIR netcdf_mem.h REQUIRED)
find_library(NETCDF_LIBRARY netcdf REQUIRED)
find_path(HDF5_C_INCLUDE_DIR hdf5.h PATH_SUFFIXES hdf5/serial REQUIRED)
find_library(HDF5_C_LIBRARY NAMES hdf5_serial hdf5 REQUIRED)

if(CMAKE_BUILD_TYPE STREQUAL Debug)
  set(deal_ii_build DEBUG)
else()
  set(deal_ii_build RELEASE)
endif()

add_library(equiflux_dependencies INTERFACE)
target_include_directories(equiflux_dependencies SYSTEM INTERFACE
                           ${DEAL_II_INCLUDE_DIRS} ${CHOLMOD_INCLUDE_DIR} ${LZ4_INCLUDE_DIR} ${XSIMD_INCLUDE_DIR}
                           ${DEFLATE_INCLUDE_DIR})
target_compile_definitions(equiflux_dependencies INTERFACE
                           ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${deal_ii_build}})
target_link_libraries(equiflux_dependencies INTERFACE
                      ${DEAL_II_LIBRARIES_${deal_ii_build}} MPI::MPI_CXX Boost::boost Eigen3::Eigen fmt::fmt
                      nlohmann_json::nlohmann_json CLI11::CLI11 ${DEFLATE_LIBRARY} ${CHOLMOD_LIBRARY}
                      pugixml::pugixml LibLZMA::LibLZMA ${LZ4_LIBRARY})
