cmake_minimum_required(VERSION 3.18)
project(relaxdg VERSION 0.3.0 LANGUAGES C
        DESCRIPTION "Poisson-type problems by hyperbolic relaxation with DGSEM")

# Within another project, the build type, the warnings and what is installed are the host's affair.
string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" RELAXDG_IS_TOP_LEVEL)

if(RELAXDG_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

option(RELAXDG_INSTALL "Add the install rules" ${RELAXDG_IS_TOP_LEVEL})
option(RELAXDG_TESTS "Build the tests" OFF)
option(RELAXDG_BENCHMARK "Build the benchmark's yardsticks" OFF)
option(RELAXDG_WERROR "Treat warnings as errors" OFF)
option(RELAXDG_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(RELAXDG_FUZZ "Build the targets in tests/fuzz with libFuzzer; needs clang" OFF)

include(cmake/Dependencies.cmake)
include(cmake/Options.cmake)
include(cmake/Kernels.cmake)

add_subdirectory(src)

if(RELAXDG_INSTALL)
  add_subdirectory(packaging)
endif()

if(RELAXDG_BENCHMARK OR RELAXDG_TESTS)
  add_subdirectory(bench)
endif()

if(RELAXDG_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
