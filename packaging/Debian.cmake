# `cpack` in the build directory makes relaxdg_VERSION_ARCHITECTURE.deb.
set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_VENDOR "relaxdg maintainers")
set(CPACK_PACKAGE_CONTACT "relaxdg maintainers")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS # whatever the builder's umask
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
"relaxdg solves -div(nu grad phi) + sigma phi = f on a box or a Gmsh mesh,
and gives both the potential and its flux at high order. This package has
the program, the C library with its header, the Python module, examples,
scripts and the manual.")

# dpkg-shlibdeps finds the libraries. It cannot see that Open MPI needs its own programs too:
# mpirun, and the daemon that it starts when a host code uses the multigrid preconditioner.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
if(MPI_C_LIBRARIES MATCHES "openmpi")
  set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
endif()

# For the Python module and the scripts.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "gmsh, python3-h5py, python3-matplotlib, python3-numpy, python3-scipy, python3-sympy, \
python3-yaml")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "paraview, python3-paraview, python3-mpi4py, bash-completion")

include(CPack)
