find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

# Test code is compiled without optimisation: that takes half the time, and it does little work.
fog_precompiled_header(fog_test_pch
  HEADERS <gmock/gmock.h> <gtest/gtest.h>
  USES GTest::gmock
  OPTIONS -O0)

add_subdirectory(support)

# The folders mirror those of src/, and each builds a test program of its own.
file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt */*/CMakeLists.txt)
list(FILTER suites EXCLUDE REGEX "/tests/support/|/consumer/CMakeLists.txt$")
foreach(suite ${suites})
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
