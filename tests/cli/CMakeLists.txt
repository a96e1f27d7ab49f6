fog_test(cli
  SOURCES cluster_test.cpp help_test.cpp objects_test.cpp
  USES fog_clusters nlohmann_json::nlohmann_json
  RUNS fog)
