# How a folder declares its library, programs, tests and fuzzers.

# One precompiled header of third-party code, which other targets reuse.
function(fog_precompiled_header name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "HEADERS;USES;OPTIONS")
  file(CONFIGURE OUTPUT ${name}.cpp CONTENT "")
  add_library(${name} OBJECT ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp)
  target_link_libraries(${name} PUBLIC Boost::headers fmt::fmt spdlog::spdlog ${arg_USES})
  target_compile_options(${name} PUBLIC ${arg_OPTIONS})
  target_precompile_headers(${name} PRIVATE
    <algorithm> <chrono> <deque> <filesystem> <functional> <map> <memory> <optional> <set> <span>
    <string> <unordered_map> <utility> <vector>
    <boost/asio/awaitable.hpp> <boost/system/result.hpp> <fmt/format.h> <spdlog/spdlog.h>
    <google/protobuf/generated_message_util.h> <google/protobuf/repeated_field.h> ${arg_HEADERS})
endfunction()

function(fog_use_precompiled_header target header)
  target_link_libraries(${target} PRIVATE ${header})
  target_precompile_headers(${target} REUSE_FROM ${header})
endfunction()

fog_precompiled_header(fog_pch)

# Links the current folder's headers into `directory`, and those of each subfolder that is not a
# library of its own.
function(fog_link_headers directory)
  file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.hpp)
  foreach(header ${headers})
    cmake_path(GET header PARENT_PATH subfolder)
    if(NOT subfolder OR NOT EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${subfolder}/CMakeLists.txt)
      file(MAKE_DIRECTORY ${directory}/${subfolder})
      file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${header} ${directory}/${header} SYMBOLIC)
    endif()
  endforeach()
endfunction()

# The library `fog_<name>` from the current folder. Its headers are "fog/<folder in src>/...", or
# "fog/<name>/..." outside src. Only targets that declare it under USES or PRIVATE_USES can include
# them.
function(fog_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;USES;PRIVATE_USES")
  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR}/src ${CMAKE_CURRENT_SOURCE_DIR})
  if(folder MATCHES "^\\.\\./")
    set(folder ${name})
  endif()
  set(include_root ${PROJECT_BINARY_DIR}/headers/${name})
  fog_link_headers(${include_root}/fog/${folder})
  add_library(fog_${name} STATIC ${arg_SOURCES})
  target_include_directories(fog_${name} PUBLIC ${include_root})
  target_link_libraries(fog_${name} PUBLIC ${arg_USES} PRIVATE ${arg_PRIVATE_USES})
  fog_use_precompiled_header(fog_${name} fog_pch)
endfunction()

# A program at the top of the build directory.
function(fog_program name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;USES")
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE ${arg_USES})
  fog_use_precompiled_header(${name} fog_pch)
endfunction()

# The GoogleTest program `<name>_test`. RUNS lists the programs that its tests start. OPTIMISED is
# for long simulations: the linker takes a test's instances of templates for the libraries' too.
function(fog_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "OPTIMISED" "" "SOURCES;USES;RUNS;PROPERTIES")
  add_executable(${name}_test ${arg_SOURCES})
  set_target_properties(${name}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  target_link_libraries(${name}_test PRIVATE ${arg_USES} fog_testing GTest::gmock_main)
  if(arg_OPTIMISED)
    fog_use_precompiled_header(${name}_test fog_pch)
  else()
    fog_use_precompiled_header(${name}_test fog_test_pch)
  endif()
  if(arg_RUNS)
    add_dependencies(${name}_test ${arg_RUNS})
  endif()
  gtest_discover_tests(${name}_test TEST_PREFIX ${name}. DISCOVERY_MODE PRE_TEST
                       DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES PROPERTIES TIMEOUT 600 ${arg_PROPERTIES})
endfunction()

# The libFuzzer program `<name>_fuzzer`. Without FOG_FUZZ it is only compiled.
function(fog_fuzzer name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;USES")
  if(FOG_FUZZ)
    add_executable(${name}_fuzzer ${arg_SOURCES})
    set_target_properties(${name}_fuzzer PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/fuzz)
    target_link_options(${name}_fuzzer PRIVATE -fsanitize=fuzzer)
    add_dependencies(fuzzers ${name}_fuzzer)
  else()
    add_library(${name}_fuzzer OBJECT ${arg_SOURCES})
  endif()
  target_link_libraries(${name}_fuzzer PRIVATE ${arg_USES})
  fog_use_precompiled_header(${name}_fuzzer fog_pch)
endfunction()
add_custom_target(fuzzers)
add_custom_target(generated_sources)
