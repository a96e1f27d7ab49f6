cmake_minimum_required(VERSION 3.25)
project(fog VERSION 0.1.0 LANGUAGES CXX)

option(FOG_TESTS "Build the tests" ON)
option(FOG_EXPERIMENTS "Build fog-lab and the benchmarks" ON)
option(FOG_FUZZ "Build the libFuzzer targets (needs Clang)" OFF)
set(FOG_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(cmake/toolchain.cmake)
include(cmake/dependencies.cmake)
include(cmake/targets.cmake)

# Lowest layer first. A folder may use only those above it in this list.
add_subdirectory(src/base)
add_subdirectory(src/topology)
add_subdirectory(src/treegen)
add_subdirectory(src/cli)
if(FOG_EXPERIMENTS)
  add_subdirectory(experiments)
endif()

if(FOG_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
