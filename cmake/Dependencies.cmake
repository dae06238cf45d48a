add_library(equiflux_dependencies INTERFACE)
include(${CMAKE_CURRENT_LIST_DIR}/DealII.cmake)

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

target_include_directories(equiflux_dependencies SYSTEM INTERFACE
                           ${CHOLMOD_INCLUDE_DIR} ${LZ4_INCLUDE_DIR} ${XSIMD_INCLUDE_DIR} ${DEFLATE_INCLUDE_DIR})
target_link_libraries(equiflux_dependencies INTERFACE
                      MPI::MPI_CXX Boost::boost Eigen3::Eigen fmt::fmt
                      nlohmann_json::nlohmann_json CLI11::CLI11 ${DEFLATE_LIBRARY} ${CHOLMOD_LIBRARY}
                      pugixml::pugixml LibLZMA::LibLZMA ${LZ4_LIBRARY})
