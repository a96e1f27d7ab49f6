fog_program(chains_library_operator SOURCES library_operator.cpp USES fog_client)
fog_program(chains_forbid SOURCES forbid.cpp USES fog_base PkgConfig::seccomp)
set_target_properties(chains_library_operator chains_forbid PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

fog_test(chains
  SOURCES chain_sites.cpp commands_test.cpp confinement_test.cpp pins_test.cpp scenarios_test.cpp
          scheduling_test.cpp versions_test.cpp example_test.cpp
  USES fog_clusters fog_coordination fog_sandbox nlohmann_json::nlohmann_json
  RUNS fog chains_forbid chains_library_operator)
