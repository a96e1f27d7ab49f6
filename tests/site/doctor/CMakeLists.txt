fog_test(doctor
  SOURCES command_test.cpp verdicts_test.cpp
  USES fog_clusters fog_doctor nlohmann_json::nlohmann_json
  RUNS fog)
