fog_test(monitor
  SOURCES decisions_test.cpp endpoints_test.cpp logs_test.cpp page_test.cpp stop_test.cpp
          watching.cpp
  USES fog_clusters fog_monitor nlohmann_json::nlohmann_json
  RUNS fog)
