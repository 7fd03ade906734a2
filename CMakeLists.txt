cmake_minimum_required(VERSION 3.18)
project(relaxdg VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Poisson-type problems by hyperbolic relaxation with DGSEM")

if(NOT CMAKE_BUILD_TYPE AND CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

option(RELAXDG_TESTS "Build the tests" OFF)
option(RELAXDG_BENCHMARK "Build the benchmark's yardsticks" OFF)
option(RELAXDG_WERROR "Treat warnings as errors" OFF)
option(RELAXDG_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

include(cmake/Dependencies.cmake)
include(cmake/Options.cmake)
include(cmake/Kernels.cmake)

add_subdirectory(src)

if(RELAXDG_BENCHMARK OR RELAXDG_TESTS)
  add_subdirectory(bench)
endif()

if(RELAXDG_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
