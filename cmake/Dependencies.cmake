# The libraries that relaxdg is built on, gathered in the target relaxdg_dependencies.
find_package(PkgConfig REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS C)
find_package(MPI REQUIRED COMPONENTS C)
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)

# Asked for 6.4, SUNDIALS would turn down its own version 7, so the comparison is made here.
find_package(SUNDIALS CONFIG)
if(NOT SUNDIALS_FOUND OR SUNDIALS_VERSION VERSION_LESS 6.4)
  set(found "none was found")
  if(SUNDIALS_FOUND)
    set(found "found ${SUNDIALS_VERSION} in ${SUNDIALS_DIR}")
  endif()
  unset(SUNDIALS_DIR CACHE) # so that the next run searches again
  message(FATAL_ERROR "relaxdg needs SUNDIALS 6.4 or later, but ${found}. Install a recent one "
                      "with ARKODE and CVODE, and give its prefix as -DCMAKE_PREFIX_PATH=DIR.")
endif()

pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(MUPARSER REQUIRED IMPORTED_TARGET muparser)
pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET openblas)
pkg_check_modules(LAPACKE REQUIRED IMPORTED_TARGET lapacke)
pkg_check_modules(TIFF REQUIRED IMPORTED_TARGET libtiff-4>=4.5) # for error handlers per file
pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson>=2.11)

# Debian ships these three without a CMake package or a pkg-config file.
find_path(HYPRE_INCLUDE_DIR HYPRE.h PATH_SUFFIXES hypre REQUIRED)
find_library(HYPRE_LIBRARY HYPRE REQUIRED)
find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(CHOLMOD_LIBRARY cholmod REQUIRED)
find_path(SCOTCH_INCLUDE_DIR scotch.h PATH_SUFFIXES scotch REQUIRED)
find_library(SCOTCH_LIBRARY scotch REQUIRED)
find_library(SCOTCH_ERROR_LIBRARY scotcherr REQUIRED)

add_library(relaxdg_dependencies INTERFACE)
target_include_directories(relaxdg_dependencies SYSTEM INTERFACE
  ${HDF5_C_INCLUDE_DIRS} ${HYPRE_INCLUDE_DIR} ${CHOLMOD_INCLUDE_DIR} ${SCOTCH_INCLUDE_DIR})
target_link_libraries(relaxdg_dependencies INTERFACE
  SUNDIALS::arkode SUNDIALS::cvode ${HDF5_C_LIBRARIES} PkgConfig::YAML PkgConfig::MUPARSER
  ${HYPRE_LIBRARY} ${CHOLMOD_LIBRARY} ${SCOTCH_LIBRARY} ${SCOTCH_ERROR_LIBRARY}
  PkgConfig::OPENBLAS PkgConfig::LAPACKE PkgConfig::TIFF PkgConfig::ZLIB PkgConfig::JANSSON
  MPI::MPI_C OpenMP::OpenMP_C m)
