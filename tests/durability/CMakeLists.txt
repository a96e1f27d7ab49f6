fog_test(durability
  SOURCES decisions_test.cpp policies_test.cpp processes_test.cpp
          random_faults_test.cpp reads_test.cpp repair_test.cpp vault.cpp
          damage_test.cpp
  USES fog_clusters fog_durability nlohmann_json::nlohmann_json
  RUNS fog)
