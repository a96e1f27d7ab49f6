fog_test(coordination
  SOURCES commands_test.cpp patterns_test.cpp space_test.cpp
  USES fog_clusters fog_coordination
  RUNS fog)
