fog_library(testing
  SOURCES content.cpp environment.cpp
  USES fog_base GTest::gmock
  PRIVATE_USES fog_storage OpenSSL::Crypto)
set_source_files_properties(environment.cpp PROPERTIES COMPILE_DEFINITIONS
  "FOG_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";FOG_BINARY_DIR=\"${PROJECT_BINARY_DIR}\"")

add_subdirectory(clusters)
