fog_test(site
  SOURCES files_test.cpp kill_test.cpp overload_test.cpp space_test.cpp
          damage_test.cpp
  USES fog_clusters fog_site nlohmann_json::nlohmann_json
  RUNS fog)
