fog_test(plan
  SOURCES commands_test.cpp durability_test.cpp model_store_test.cpp placement_study_test.cpp
  USES fog_plan nlohmann_json::nlohmann_json
  RUNS fog)
