# The libraries that relaxdg is built on, gathered in the target relaxdg_dependencies.
find_package(PkgConfig REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS C)
find_package(MPI REQUIRED COMPONENTS C)
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(SUNDIALS REQUIRED)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(MUPARSER REQUIRED IMPORTED_TARGET muparser)

add_library(relaxdg_dependencies INTERFACE)
target_include_directories(relaxdg_dependencies SYSTEM INTERFACE ${HDF5_C_INCLUDE_DIRS})
target_link_libraries(relaxdg_dependencies INTERFACE
  SUNDIALS::arkode ${HDF5_C_LIBRARIES} PkgConfig::YAML PkgConfig::MUPARSER
  MPI::MPI_C OpenMP::OpenMP_C m)
