fog_library(testing
  SOURCES environment.cpp
  USES fog_base GTest::gmock)
set_source_files_properties(environment.cpp PROPERTIES COMPILE_DEFINITIONS
  "FOG_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";FOG_BINARY_DIR=\"${PROJECT_BINARY_DIR}\"")
